"""Pickle the rows, traces and claims that whichever sparsebench is imported reads from a folder."""

import pickle
import sys
from pathlib import Path

import sparsebench

results = sparsebench.load(sys.argv[1])
Path(sys.argv[2]).write_bytes(pickle.dumps((results.frame(), results.traces(), results.claims())))
