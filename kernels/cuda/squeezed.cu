#include "cuda/entry.cuh"
#include "squeezed.h"

GS_ENTRY(squeezed, SqueezedParams)
