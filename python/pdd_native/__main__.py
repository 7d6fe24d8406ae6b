import sys

from pdd_native.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
