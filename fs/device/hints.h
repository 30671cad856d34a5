/* The limits of read-ahead. */
#ifndef DEVICE_HINTS_H
#define DEVICE_HINTS_H

#include "fs/base/numbers.h"

/* How far a caller should hint ahead of its reads. Count each hint as DEVICE_MERGE_GAP longer
 * than it is: that much may be read between two hints in order to make them one request. */
#define DEVICE_READ_AHEAD (8 * MIB)
#define DEVICE_MERGE_GAP (16 * KIB)

#endif
