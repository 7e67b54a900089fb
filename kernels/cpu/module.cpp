// The Python binding: picks an instruction set, checks the arguments and releases the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "dispatch.h"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace nb = nanobind;
using gpuseis::InstructionSet;

namespace {

template <class T, int Dimensions>
using Array = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

// Flushes denormals while it lives, as CuPy has the GPU do.
class FlushDenormals {
 public:
#if defined(__SSE2__)
  FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_;
#elif defined(__aarch64__)
  FlushDenormals() {
    asm volatile("mrs %0, fpcr" : "=r"(saved_));
    asm volatile("msr fpcr, %0" : : "r"(saved_ | 1 << 24));
  }
  ~FlushDenormals() { asm volatile("msr fpcr, %0" : : "r"(saved_)); }

 private:
  std::uint64_t saved_;
#endif
};

// Those that this processor runs, best first.
const std::vector<const InstructionSet*>& usable_sets() {
  static const auto sets = [] {
    std::vector<const InstructionSet*> found;
#ifdef GS_X86
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      found.push_back(&gpuseis::avx512);
    }
    if (avx2) {
      found.push_back(&gpuseis::avx2);
    }
#endif
    found.push_back(&gpuseis::baseline);
    return found;
  }();
  return sets;
}

const InstructionSet& find_set(const std::string& name) {
  for (const InstructionSet* set : usable_sets()) {
    if (name == set->name) {
      return *set;
    }
  }
  throw std::invalid_argument("this processor has no instruction set " + name);
}

nb::dict instruction_sets() {
  nb::dict lanes;
  for (const InstructionSet* set : usable_sets()) {
    lanes[set->name] = set->lanes;
  }
  return lanes;
}

bool run(const std::string& set_name, const std::string& name, Array<const float, 2> input,
         Array<float, 2> output, Array<const float, 1> floats, Array<const int, 1> ints,
         Array<float, 1> scratch, nb::bytes params) {
  const InstructionSet& set = find_set(set_name);
  const gpuseis::Kernel* kernel = set.kernels;
  while (kernel->name && name != kernel->name) {
    ++kernel;
  }
  if (!kernel->name || kernel->params_size != params.size()) {
    throw std::runtime_error("the compiled kernel " + name + " is out of date; reinstall gpuseis");
  }
  if (input.shape(0) != output.shape(0) ||
      reinterpret_cast<std::uintptr_t>(scratch.data()) % (8 * set.lanes)) {
    throw std::invalid_argument("unequal batches or unaligned scratch");
  }
  const gpuseis::Batch batch = {input.data(),
                                output.data(),
                                floats.data(),
                                ints.data(),
                                scratch.data(),
                                static_cast<long long>(input.shape(0)),
                                static_cast<long long>(input.shape(1)),
                                static_cast<long long>(output.shape(1))};
  const char* bytes = params.c_str();
  nb::gil_scoped_release released;
  [[maybe_unused]] FlushDenormals flushing;
  return kernel->run(batch, bytes);
}

// Decodes the samples that start `offset` bytes into each record.
void decode_ibm(Array<const std::uint8_t, 2> records, std::size_t offset, Array<float, 2> samples,
                bool swap) {
  if (records.shape(0) != samples.shape(0) || offset + 4 * samples.shape(1) > records.shape(1)) {
    throw std::invalid_argument("the records do not hold that many samples");
  }
  nb::gil_scoped_release released;
  for (std::size_t i = 0; i < records.shape(0); ++i) {
    usable_sets().front()->decode_ibm(records.data() + i * records.shape(1) + offset,
                                      samples.data() + i * samples.shape(1), samples.shape(1),
                                      swap);
  }
}

}  // namespace

NB_MODULE(_cpu, module) {
  module.def("instruction_sets", instruction_sets);
  // No conversions: a kernel must never write to a temporary copy.
  module.def("run", run, nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().noconvert(),
             nb::arg().noconvert(), nb::arg().noconvert(), nb::arg().noconvert(), nb::arg());
  module.def("decode_ibm", decode_ibm, nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg());
  module.def("multiply_add", [](const std::string& set, long long rounds) {
    return find_set(set).multiply_add(rounds);
  });
}
