"""Classifies each row of a .npy file with greybox, and prints the CPU seconds that it took."""

import sys
import time
import warnings

import greybox
import numpy as np

warnings.simplefilter("ignore")
sales = np.load(sys.argv[1])
greybox.aid(sales[0], level=0.999)
start = time.process_time()
for series in sales:
    greybox.aid(series, level=0.999)
print(time.process_time() - start)
