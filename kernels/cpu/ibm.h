// IBM hexadecimal floats to IEEE, normalised or not, in a loop that the compiler vectorises.
#pragma once

namespace {

inline float two_to_the(int exponent) {
  const int bits = ((exponent < -126 ? -127 : exponent > 127 ? 127 : exponent) + 127) << 23;
  float value;
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}

template <bool Swap>
void decode_words(const unsigned char* __restrict words, float* __restrict samples,
                  long long count) {
  for (long long i = 0; i < count; ++i) {
    unsigned word;
    __builtin_memcpy(&word, words + 4 * i, sizeof word);
    if (Swap) {
      word = __builtin_bswap32(word);
    }
    // The scale spans more than float32 does, so it is applied in two equal halves.
    const float half_scale = two_to_the(static_cast<int>(word >> 24 & 0x7f) * 2 - 140);
    const float size = static_cast<int>(word & 0xffffff) * half_scale * half_scale;
    unsigned bits;
    __builtin_memcpy(&bits, &size, sizeof bits);
    bits |= word & 0x80000000u;
    __builtin_memcpy(samples + i, &bits, sizeof bits);
  }
}

void decode_ibm(const unsigned char* words, float* samples, long long count, bool swap) {
  return swap ? decode_words<true>(words, samples, count)
              : decode_words<false>(words, samples, count);
}

}  // namespace
