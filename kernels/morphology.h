// The top-hat, the regional-maximum mask and the median filter of planes given by the user.
#pragma once

#include "opening.h"
#include "trace.h"

namespace {

enum MorphologyKind { kTopHat, kRegionalMaxima, kMedian };

struct MorphologyParams {
  int kind;
  int rows;
  int samples;
  Reach along;
  OpeningParams across;
  Buffer first;  // a row for the top-hat, a plane otherwise
  Buffer second;
};

// A rectangle is separable: erode along, open across, dilate along.
GS_FN void top_hat(const Unit& unit, const MorphologyParams& params, GapFilter& gaps) {
  const int n = params.samples;
  Real* const row = unit.at(params.first);
  const auto make = [&](int r, Real* eroded) {
    read_input(unit, r, n, [&](int t, Real sample) { row[t] = gaps(sample); });
    run_along<Least>(row, eroded, n, params.along);
  };
  const auto take = [&](int r, const Real* opened) {
    run_along<Greatest>(opened, row, n, mirrored(params.along));
    // The input is read again as the result is written, so its rows need not be kept.
    const long long start = static_cast<long long>(r) * n;
    write_samples<true>(unit.output + start, unit.output_stride, unit.traces, n, row,
                        unit.input + start);
  };
  open_across(unit, params.across, params.rows, n, make, take);
}

// A plateau is a regional maximum unless a neighbour of it is higher. Samples that touch a higher
// one are struck out first, and that spreads over equal neighbours until nothing changes.
GS_FN void regional_maxima(Plane plane, Plane mask, int rows, int n) {
  const auto strike = [&](int r, int t, int other_row, int other_t, Real& changed) {
    const Real here = plane.row(r)[t];
    const Real other = plane.row(other_row)[other_t];
    const Mask lost = (other > here) | ((other == here) & (mask.row(other_row)[other_t] == 0.0f));
    changed = maximum(changed, keep_if(lost, mask.row(r)[t]));
    mask.row(r)[t] = select(lost, Real{}, mask.row(r)[t]);
  };
  // A thread owns samples of one row and reads only the row before it.
  const auto sweep_rows = [&](int first, int step, Real& changed) {
    for (int r = first + step; r >= 0 && r < rows; r += step) {
      GS_EACH(t, n) {
        for (int shift = -1; shift <= 1; ++shift) {
          strike(r, t, r - step, clamp_index(t + shift, n), changed);
        }
      }
      Team::sync();
    }
  };
  Real changed;
  do {
    changed = Real{};
    sweep_rows(0, 1, changed);
    sweep_rows(rows - 1, -1, changed);
    // Here a thread owns whole rows.
    GS_EACH(r, rows) {
      for (int t = 1; t < n; ++t) {
        strike(r, t, r, t - 1, changed);
      }
      for (int t = n - 2; t >= 0; --t) {
        strike(r, t, r, t + 1, changed);
      }
    }
  } while (any(Team::reduce(changed, Greatest()) > 0.0f));
}

GS_FN void morphology(const Unit& unit, const MorphologyParams& params) {
  const int n = params.samples;
  const int rows = params.rows;
  GapFilter gaps;
  if (params.kind == kTopHat) {
    top_hat(unit, params, gaps);
  } else {
    const Plane plane = {unit.at(params.first), params.across.pitch, rows};
    const Plane mask = {unit.at(params.second), params.across.pitch, rows};
    for (int r = 0; r < rows; ++r) {
      Real* const row = plane.row(r);
      read_input(unit, r, n, [&](int t, Real sample) { row[t] = gaps(sample); });
      for (int t = Team::rank(); params.kind == kRegionalMaxima && t < n; t += Team::size()) {
        mask.row(r)[t] = splat(1.0f);
      }
    }
    Team::sync();
    if (params.kind == kRegionalMaxima) {
      regional_maxima(plane, mask, rows, n);
    }
    for (int r = 0; r < rows; ++r) {
      if (params.kind == kRegionalMaxima) {
        const Real* const row = mask.row(r);
        write_output(unit, r, n, [=](int t) { return row[t]; });
      } else {
        write_output(unit, r, n, MedianRow(plane, r, rows, n));
      }
    }
  }
  if (gaps.found(unit)) {
    restore_gaps(unit, rows * n, {1, 1}, {1, 1});
  }
}

}  // namespace
