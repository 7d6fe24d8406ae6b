from . import impairment as impairment
from . import optim as optim
from . import rates as rates
from . import support as support
