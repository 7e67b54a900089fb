#include "cuda/entry.cuh"
#include "synthesis.h"

GS_ENTRY(synthesis, SynthesisParams)
