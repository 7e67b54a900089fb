#include "cuda/entry.cuh"
#include "hybrid.h"

GS_ENTRY(hybrid, HybridParams)
