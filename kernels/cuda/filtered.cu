#include "cuda/entry.cuh"
#include "filtered.h"

GS_ENTRY(filtered, FilteredParams)
