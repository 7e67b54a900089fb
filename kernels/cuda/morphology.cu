#include "cuda/entry.cuh"
#include "morphology.h"

GS_ENTRY(morphology, MorphologyParams)
