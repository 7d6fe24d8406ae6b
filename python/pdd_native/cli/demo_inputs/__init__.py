"""The synthetic inputs that `pdd demo` writes."""
