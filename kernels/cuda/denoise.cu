#include "cuda/entry.cuh"
#include "denoise.h"

GS_ENTRY(denoise, DenoiseParams)
