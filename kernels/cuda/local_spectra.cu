#include "cuda/entry.cuh"
#include "local_spectra.h"

GS_ENTRY(local_spectra, LocalSpectraParams)
