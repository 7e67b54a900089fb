// Synchrosqueezing as a producer: each coefficient moves to the bin of its local frequency.
//
// A thread owns the same time samples at every scale, so the scatter needs no atomics.
#pragma once

#include "bank.h"
#include "consumers.h"

namespace {

enum BinSpacing { kIrregularBins, kLinearBins, kLogBins, kSlices };

struct SqueezedBin {
  float low;
  float high;
};

struct ScaleRange {
  int first;
  int stop;
};

struct SqueezedParams {
  TraceParams trace;
  SpectrumParams spectrum;
  BankParams bank;  // its gains include each scale's weight in the sum
  ConsumerParams consumer;
  int spacing;
  float slope;  // of the bin number against frequency or its logarithm
  float intercept;
  float negligible;  // power
  Floats bins;
  Ints scale_ranges;  // for slices
  Buffer coefficients;
  Buffer rates;
  Buffer plane;
};

// Negative for a negligible coefficient, which then falls in no bin.
GS_FN Real local_frequency(Complex coefficient, Complex rate, float negligible) {
  const Real strength = power(coefficient);
  const Real frequency = times_conjugate(rate, coefficient).re / maximum(strength, splat(kTiny));
  return select(strength > negligible, frequency, splat(-1e30f));
}

// Adds a coefficient at `offset` in the plane of each trace. Lanes go to different bins, so here
// the traces' planes lie one after another, as in the output.
#ifdef __CUDACC__
constexpr int kScatterPiece = 1;
GS_FN void scatter(float* planes, long long, int, const Int* offsets, const Complex* values, int) {
  Complex& target = *reinterpret_cast<Complex*>(planes + offsets[0]);
  assign(target, target + values[0]);
}
#else
constexpr int kScatterPiece = 64;
GS_FN void scatter(float* planes, long long stride, int traces, const Int* offsets,
                   const Complex* values, int count) {
  typedef float Pair __attribute__((vector_size(8), aligned(4)));
  Real paired[kScatterPiece][2];
  for (int i = 0; i < count; ++i) {
    paired[i][0] = exchange<1, false>(values[i].re, values[i].im);
    paired[i][1] = exchange<1, true>(values[i].re, values[i].im);
  }
  for (int lane = 0; lane < traces; ++lane) {
    float* const plane = planes + lane * stride;
    const Pair* pairs = reinterpret_cast<const Pair*>(&paired[0][lane >> 1 & 1]);
    pairs += (lane & 1) + (lane >> 2) * 2;
    const int* places = reinterpret_cast<const int*>(offsets) + lane;
    // Offsets are fetched ahead: a load may have to wait until earlier stores know their address.
    int i = 0;
    for (; i + 8 <= count; i += 8) {
      long ahead[8];
      GS_UNROLL
      for (int j = 0; j < 8; ++j) {
        ahead[j] = pinned(static_cast<long>(places[(i + j) * kLanes]));
      }
      asm volatile("" ::: "memory");
      GS_UNROLL
      for (int j = 0; j < 8; ++j) {
        *reinterpret_cast<Pair*>(plane + ahead[j]) += pairs[(i + j) * kLanes];
      }
    }
    for (; i < count; ++i) {
      *reinterpret_cast<Pair*>(plane + places[i * kLanes]) += pairs[i * kLanes];
    }
  }
}
#endif

template <class Locate>
GS_FN void scatter_scale(const Unit& unit, const SqueezedParams& params, float* planes,
                         long long stride, Real gain, Locate locate) {
  const int n = params.trace.samples;
  const Complex* coefficients = unit.at<Complex>(params.coefficients);
  const Complex* rates = unit.at<Complex>(params.rates);
  const SqueezedBin* bins = unit.constants.at<SqueezedBin>(params.bins);
  const int last = params.consumer.rows - 1;
  const float lowest = bins[0].low;
  const float highest = bins[last].high;
  const float negligible = params.negligible;
  GS_EACH(piece, (n + kScatterPiece - 1) / kScatterPiece) {
    const int start = piece * kScatterPiece;
    const int count = lesser(kScatterPiece, n - start);
    Int offsets[kScatterPiece];
    Complex values[kScatterPiece];
    for (int i = 0; i < count; ++i) {
      const int t = start + i;
      const Real frequency = local_frequency(coefficients[t], rates[t], negligible);
      const Mask inside = (frequency >= lowest) & (frequency < highest);
      const Int bin = to_int(clamp(locate(frequency), Real{}, splat(last)));
      offsets[i] = bin * (2 * n) + 2 * t;
      assign(values[i], scaled(coefficients[t], keep_if(inside, gain)));
    }
    if (count == kScatterPiece) {
      scatter(planes, stride, unit.traces, offsets, values, kScatterPiece);
    } else {
      scatter(planes, stride, unit.traces, offsets, values, count);
    }
  }
}

// Bins that meet: every coefficient goes to one of them.
GS_FN void squeeze_bins(const Unit& unit, const SqueezedParams& params, Bank& bank, float* planes,
                        long long stride, Real gain) {
  const int n = params.trace.samples;
  const int rows = params.consumer.rows;
  for (int lane = 0; lane < unit.traces; ++lane) {
    float* const plane = planes + lane * stride;
    GS_EACH(i, 2 * rows * n) {
      plane[i] = 0;
    }
  }
  const float slope = params.slope;
  const float intercept = params.intercept;
  for (int scale = 0; scale < bank.rows; ++scale) {
    bank.make_row(scale, unit.at<Complex>(params.coefficients), n);
    bank.make_rate_row(scale, unit.at<Complex>(params.rates), n);
    if (params.spacing == kLinearBins) {
      scatter_scale(unit, params, planes, stride, gain,
                    [=](Real frequency) { return frequency * slope + intercept; });
    } else if (params.spacing == kLogBins) {
      scatter_scale(unit, params, planes, stride, gain, [=](Real frequency) {
        return logarithm_two(maximum(frequency, splat(kTiny))) * slope + intercept;
      });
    } else {
      scatter_scale(unit, params, planes, stride, gain, [&](Real frequency) {
        Real bin{};
        GS_ROLLED
        for (int r = 1; r < rows; ++r) {
          bin += keep_if(frequency >= unit.constants.at<SqueezedBin>(params.bins)[r].low, splat(1));
        }
        return bin;
      });
    }
  }
  Team::sync();
}

// Slices may overlap, and each takes only the scales that it would take alone.
GS_FN void squeeze_slices(const Unit& unit, const SqueezedParams& params, Bank& bank) {
  const int n = params.trace.samples;
  const int rows = params.consumer.rows;
  Complex* const coefficients = unit.at<Complex>(params.coefficients);
  Complex* const rates = unit.at<Complex>(params.rates);
  const ScaleRange* ranges = unit.constants.at<ScaleRange>(params.scale_ranges);
  for (int scale = 0; scale < bank.rows; ++scale) {
    bool made = false;
    for (int r = 0; r < rows; ++r) {
      if (scale < ranges[r].first || scale >= ranges[r].stop) {
        continue;
      }
      if (!made) {
        bank.make_row(scale, coefficients, n);
        bank.make_rate_row(scale, rates, n);
        GS_EACH(t, n) {
          rates[t].re = local_frequency(coefficients[t], rates[t], params.negligible);
        }
        made = true;
      }
      const SqueezedBin bin = unit.constants.at<SqueezedBin>(params.bins)[r];
      Complex* const row = unit.at<Complex>(params.plane) + r * n;
      const bool fresh = scale == ranges[r].first;
      GS_EACH(t, n) {
        const Mask inside = (rates[t].re >= bin.low) & (rates[t].re < bin.high);
        const Complex term = {keep_if(inside, coefficients[t].re),
                              keep_if(inside, coefficients[t].im)};
        assign(row[t], fresh ? term : row[t] + term);
      }
    }
  }
}

GS_FN void squeezed(const Unit& unit, const SqueezedParams& params) {
  const Trace trace(unit, params.trace);
  const int n = trace.samples;
  const int rows = params.consumer.rows;
  Spectrum spectrum(unit, params.spectrum, trace);
  Bank bank(unit, params.bank, spectrum);
  // The output is the plane itself when coefficients are wanted.
  const bool direct = params.consumer.kind == kCoefficients && params.spacing != kSlices;
  float* const planes = direct ? unit.output : unit.at<float>(params.plane);
  const long long stride = 2LL * rows * n;
  if (params.spacing == kSlices) {
    squeeze_slices(unit, params, bank);
  } else {
    squeeze_bins(unit, params, bank, planes, stride, direct ? trace.scale : splat(1.0f));
  }
  if (direct) {
    trace.finish(unit, {rows, 2});
    return;
  }
  feed_consumer(unit, trace, params.consumer, [&](auto& consumer) {
    for (int r = 0; r < rows; ++r) {
      const Complex* row = unit.at<Complex>(params.plane) + r * n;
      if (params.spacing != kSlices) {
        Real* const parts = unit.at(params.coefficients);
        read_row(planes + 2 * r * n, stride, unit.traces, 2 * n,
                 [=](int i, Real part) { parts[i] = part; });
        Team::sync();
        row = unit.at<Complex>(params.coefficients);
      }
      auto* const slot = consumer.slot(r);
      GS_EACH(t, n) {
        assign(slot[t], row[t]);
      }
      Team::sync();
      consumer.take(r, splat(unit.constants.at(params.consumer.weights)[r]));
    }
  });
}

}  // namespace
