// Tai's hybrid wavelet transform as a producer: |CWT|, top-hat, local threshold, 3 x 3 median.
#pragma once

#include "bank.h"
#include "consumers.h"
#include "opening.h"

namespace {

struct HybridParams {
  TraceParams trace;
  SpectrumParams spectrum;
  BankParams bank;
  ConsumerParams consumer;
  OpeningParams across;
  Reach along;
  float threshold;  // over the samples in its window
  Reach threshold_reach;
  Floats positions;  // of the consumer's rows among the bank's
  Buffer first_row;
  Buffer second_row;
  Buffer hats;  // a plane
};

// Fills the plane with the smaller of two line top-hats, one along time and one along frequency.
GS_FN void make_hats(const Unit& unit, const HybridParams& params, Bank& bank, Plane hats, int n) {
  Real* const first = unit.at(params.first_row);
  Real* const second = unit.at(params.second_row);
  const auto make = [&](int r, Real* amplitude) {
    bank.make_row(r, first, n);
    Real* const kept = hats.row(r);
    GS_EACH(t, n) {
      amplitude[t] = square_root(first[t]);
      kept[t] = amplitude[t];
    }
  };
  const auto take = [&](int r, const Real* opened) {
    Real* const row = hats.row(r);
    run_along<Least>(stage(row, second, n), first, n, params.along);
    run_along<Greatest>(first, second, n, params.along);
    GS_EACH(t, n) {
      row[t] -= maximum(opened[t], second[t]);
    }
    if (params.threshold > 0) {
      run_along<Total>(stage(row, second, n), first, n, params.threshold_reach);
      GS_EACH(t, n) {
        row[t] = keep_if(row[t] > first[t] * params.threshold, row[t]);
      }
    }
  };
  open_across(unit, params.across, bank.rows, n, make, take);
  Team::sync();
}

// Power is read between two rows of the plane.
GS_FN void hybrid_row(Real* row, Bank& bank, Plane hats, float position, int n) {
  const int r = static_cast<int>(position);
  const float share = position - r;
  const MedianRow lower(hats, r, bank.rows, n);
  const MedianRow upper(hats, lesser(r + 1, bank.rows - 1), bank.rows, n);
  GS_EACH(t, n) {
    Real value = lower(t);
    if (share > 0) {
      value += (upper(t) - value) * share;
    }
    row[t] = value * value;
  }
}

// Coefficients are the CWT's own, wherever the plane is not zero.
GS_FN void hybrid_row(Complex* row, Bank& bank, Plane hats, float position, int n) {
  const int r = static_cast<int>(position);
  const MedianRow median(hats, r, bank.rows, n);
  bank.make_row(r, row, n);
  GS_EACH(t, n) {
    amplify(row[t], keep_if(median(t) > 0.0f, splat(1.0f)));
  }
}

GS_FN void hybrid(const Unit& unit, const HybridParams& params) {
  const Trace trace(unit, params.trace);
  Spectrum spectrum(unit, params.spectrum, trace);
  Bank bank(unit, params.bank, spectrum);
  const Plane hats = {unit.at(params.hats), params.across.pitch, bank.rows};
  make_hats(unit, params, bank, hats, trace.samples);
  feed_consumer(unit, trace, params.consumer, [&](auto& consumer) {
    for (int r = 0; r < params.consumer.rows; ++r) {
      const float position = unit.constants.at(params.positions)[r];
      hybrid_row(consumer.slot(r), bank, hats, position, trace.samples);
      Team::sync();
      consumer.take(r, splat(unit.constants.at(params.consumer.weights)[r]));
    }
  });
}

}  // namespace
