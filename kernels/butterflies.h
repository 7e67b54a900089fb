// Short inverse DFTs, in place, on values that the compiler keeps in registers.
#pragma once

#include "complex_number.h"

namespace {

GS_FN void butterfly(Complex (&v)[2]) {
  const Complex first = v[0];
  v[0] = first + v[1];
  v[1] = first - v[1];
}

GS_FN void butterfly(Complex (&v)[3]) {
  constexpr float kSine = 0.866025403784439f;
  const Complex sum = v[1] + v[2];
  const Complex turned = times_i(v[1] - v[2]);
  const Complex middle = v[0] - sum * 0.5f;
  v[0] = v[0] + sum;
  v[1] = middle + turned * kSine;
  v[2] = middle - turned * kSine;
}

GS_FN void butterfly(Complex (&v)[4]) {
  const Complex even_sum = v[0] + v[2];
  const Complex even_difference = v[0] - v[2];
  const Complex odd_sum = v[1] + v[3];
  const Complex odd_difference = times_i(v[1] - v[3]);
  v[0] = even_sum + odd_sum;
  v[1] = even_difference + odd_difference;
  v[2] = even_sum - odd_sum;
  v[3] = even_difference - odd_difference;
}

GS_FN void butterfly(Complex (&v)[5]) {
  constexpr Phasor kOne = {0.309016994374947f, 0.951056516295154f};
  constexpr Phasor kTwo = {-0.809016994374947f, 0.587785252292473f};
  const Complex outer_sum = v[1] + v[4];
  const Complex inner_sum = v[2] + v[3];
  const Complex outer = times_i(v[1] - v[4]);
  const Complex inner = times_i(v[2] - v[3]);
  const Complex even_one = v[0] + outer_sum * kOne.re + inner_sum * kTwo.re;
  const Complex even_two = v[0] + outer_sum * kTwo.re + inner_sum * kOne.re;
  const Complex odd_one = outer * kOne.im + inner * kTwo.im;
  const Complex odd_two = outer * kTwo.im - inner * kOne.im;
  v[0] = v[0] + outer_sum + inner_sum;
  v[1] = even_one + odd_one;
  v[2] = even_two + odd_two;
  v[3] = even_two - odd_two;
  v[4] = even_one - odd_one;
}

GS_FN void butterfly(Complex (&v)[8]) {
  constexpr float kRootHalf = 0.707106781186548f;
  Complex even[4] = {v[0], v[2], v[4], v[6]};
  butterfly(even);
  Complex odd[4] = {v[1], v[3], v[5], v[7]};
  butterfly(odd);
  const Complex eighth = times_i(odd[1]) + odd[1];
  const Complex three_eighths = times_i(odd[3]) - odd[3];
  v[0] = even[0] + odd[0];
  v[4] = even[0] - odd[0];
  v[1] = even[1] + eighth * kRootHalf;
  v[5] = even[1] - eighth * kRootHalf;
  v[2] = even[2] + times_i(odd[2]);
  v[6] = even[2] - times_i(odd[2]);
  v[3] = even[3] + three_eighths * kRootHalf;
  v[7] = even[3] - three_eighths * kRootHalf;
}

// Good's prime-factor map: coprime lengths combine with no twiddles.
template <int A, int B>
GS_FN void coprime_butterfly(Complex (&v)[A * B]) {
  Complex columns[B][A];
  GS_UNROLL
  for (int b = 0; b < B; ++b) {
    GS_UNROLL
    for (int a = 0; a < A; ++a) {
      columns[b][a] = v[(a * B + b * A) % (A * B)];
    }
    butterfly(columns[b]);
  }
  GS_UNROLL
  for (int a = 0; a < A; ++a) {
    Complex row[B];
    GS_UNROLL
    for (int b = 0; b < B; ++b) {
      row[b] = columns[b][a];
    }
    butterfly(row);
    GS_UNROLL
    for (int k = a; k < A * B; k += A) {
      v[k] = row[k % B];
    }
  }
}

GS_FN void butterfly(Complex (&v)[6]) {
  coprime_butterfly<2, 3>(v);
}

GS_FN void butterfly(Complex (&v)[10]) {
  coprime_butterfly<2, 5>(v);
}

GS_FN void butterfly(Complex (&v)[12]) {
  coprime_butterfly<3, 4>(v);
}

}  // namespace
