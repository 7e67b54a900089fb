// What the binding knows of the kernels, which are compiled once for each instruction set.
#pragma once

namespace gpuseis {

struct Batch {
  const float* input;
  float* output;
  const float* floats;
  const int* ints;
  float* scratch;  // aligned to two vectors
  long long traces;
  long long input_stride;
  long long output_stride;
};

struct Kernel {
  const char* name;
  unsigned long params_size;
  // Returns whether any input sample was NaN or infinite.
  bool (*run)(const Batch& batch, const void* params);
};

struct InstructionSet {
  const char* name;
  int lanes;
  const Kernel* kernels;  // ends with a null name
  void (*decode_ibm)(const unsigned char* words, float* samples, long long count, bool swap);
  float (*multiply_add)(long long rounds);
};

extern const InstructionSet baseline;
extern const InstructionSet avx2;
extern const InstructionSet avx512;

}  // namespace gpuseis
