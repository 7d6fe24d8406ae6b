"""Which gains to realise, so as to add the least future provision."""
