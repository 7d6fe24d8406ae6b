"""Replicating portfolios: a few instruments that stand in for a large book."""

from pdd_native.replication._ladder import ladder
from pdd_native.replication._replicate import replicate
from pdd_native.replication._replication import Replication

__all__ = ["Replication", "ladder", "replicate"]
