// The inverse FFT of a band-limited spectrum, as mixed-radix Stockham passes.
//
// When only M of a spectrum's N bins are not zero, output samples p, p + P, p + 2P, ... (P = N / M)
// are the M-point transform of those bins times a phase ramp. So the passes that would only move
// zeros are never run. The ramp rides on the first pass and the power on the last.
//
// A GPU team takes all P phases at once, interleaved. A CPU takes them in P sweeps, each of which
// fits its first-level cache. A thread owns whole butterflies, and each pass ends with a barrier.
#pragma once

#include "butterflies.h"
#include "unit.h"

namespace {

struct FftPass {
  int radix;
  int groups;  // of butterflies that share their twiddles
  int stride;  // butterflies in a group
  Floats twiddles;
};

struct FftPlan {
  int bins;
  int phases;
  Floats ramps;
  int pass_count;  // two or more
  Ints passes;
};

struct FftParams {
  Buffer band;
  Buffer ping;
  Buffer pong;
};

#ifdef __CUDACC__
constexpr bool kInterleaved = true;
// One spare element in sixteen spreads strided writes over the shared-memory banks.
GS_FN Position spread(Position i) {
  return i + (i >> 4);
}
#else
constexpr bool kInterleaved = false;
GS_FN Position spread(Position i) {
  return i;
}
#endif

// Elements `step` apart in a work buffer.
template <class Element>
struct Legs {
  Element* buffer;
  Position index;
  Position step;

  GS_FN Element& next() {
    if (kInterleaved) {
      index += step;
      return buffer[spread(index - step)];
    }
    Element& element = buffer[index];
    buffer = pinned(&element + step);
    index = 0;
    return element;
  }
};

struct LoadWork {
  const Complex* work;

  template <int Radix>
  GS_FN void operator()(Complex (&v)[Radix], Position butterfly, Position span) const {
    Legs<const Complex> legs = {work, butterfly, span};
    GS_UNROLL
    for (int r = 0; r < Radix; ++r) {
      v[r] = legs.next();
    }
  }
};

// Ramps are stored in the order in which they are read.
struct LoadRamped {
  const Complex* band;
  const Phasor* ramp;
  int phases;

  template <int Radix>
  GS_FN void operator()(Complex (&v)[Radix], Position butterfly, Position span) const {
    LoadWork{band}(v, kInterleaved ? butterfly / phases : butterfly,
                   kInterleaved ? span / phases : span);
    GS_UNROLL
    for (int r = 0; r < Radix; ++r) {
      v[r] = v[r] * ramp[kInterleaved ? butterfly + r * span : butterfly * Radix + r];
    }
  }
};

template <int Radix, bool Contiguous, class Load>
GS_FN void twiddled_pass(Position groups, Position stride, const Phasor* twiddles, Load load,
                         Complex* target) {
  Team::each_pair(groups, stride, [=](Position group, Position member) {
    Complex v[Radix];
    load(v, group * stride + member, groups * stride);
    butterfly(v);
    const Phasor* own = pinned(twiddles + (kInterleaved ? group : group * (Radix - 1)));
    Legs<Complex> legs = {target, group * stride * Radix + member, stride};
    GS_UNROLL
    for (int r = 0; r < Radix; ++r) {
      assign(Contiguous ? target[group * Radix + r] : legs.next(),
             r ? v[r] * own[(r - 1) * (kInterleaved ? groups : 1)] : v[r]);
    }
  });
}

// Output i goes to row[i * step], unless that is past `keep`.
template <int Radix, class Sample>
GS_FN void last_pass(Position span, const Complex* source, Sample* row, Position step,
                     Position keep) {
  GS_EACH(i, span) {
    Complex v[Radix];
    LoadWork{source}(v, i, span);
    butterfly(v);
    Sample* target = row + i * step;
    GS_UNROLL
    for (int r = 0; r < Radix; ++r) {
      if (target < row + keep) {
        assign(*target, v[r]);
      }
      target = pinned(target + span * step);
    }
  }
}

template <int Value>
struct Constant {
  static constexpr int value = Value;
};

// Calls run(Constant<radix>()). The longest butterflies would cost a GPU too many registers.
template <class Run>
GS_FN void with_radix(int radix, Run run) {
  switch (radix) {
    case 2:
      return run(Constant<2>());
    case 3:
      return run(Constant<3>());
    case 4:
      return run(Constant<4>());
    case 5:
      return run(Constant<5>());
    case 6:
      return run(Constant<6>());
    case 8:
      return run(Constant<8>());
#ifndef __CUDACC__
    case 10:
      return run(Constant<10>());
    case 12:
      return run(Constant<12>());
#endif
  }
}

// On a CPU the first pass has a stride of one, and is compiled for it.
template <bool First, class Load>
GS_SHARED_FN void run_pass(FftPass pass, const Phasor* twiddles, Load load, Complex* target) {
  constexpr bool kContiguous = First && !kInterleaved;
  const int stride = kContiguous ? 1 : pass.stride;
  with_radix(pass.radix, [&](auto radix) {
    twiddled_pass<decltype(radix)::value, kContiguous>(pass.groups, stride, twiddles, load, target);
  });
  Team::sync();
}

template <class Sample>
GS_SHARED_FN void run_last_pass(FftPass pass, const Complex* source, Sample* row, int step,
                                int keep) {
  with_radix(pass.radix, [&](auto radix) {
    last_pass<decltype(radix)::value>(pass.stride, source, row, step, keep);
  });
  Team::sync();
}

struct Fft {
  Constants constants;
  Complex* band;
  Complex* ping;
  Complex* pong;

  GS_FN Fft(const Unit& unit, const FftParams& params)
      : constants(unit.constants),
        band(unit.at<Complex>(params.band)),
        ping(unit.at<Complex>(params.ping)),
        pong(unit.at<Complex>(params.pong)) {}

  GS_FN const FftPlan& plan(Ints place) const { return *constants.at<FftPlan>(place); }

  // Where bin k of the next transform's input goes, for k modulo the plan's `bins`.
  GS_FN void set_bin(int k, Complex value) const { assign(band[spread(k)], value); }

  // Leaves the first `keep` samples of the unnormalised inverse transform in `row`, which may be
  // `band` itself if the plan has one phase. Starts and ends with a barrier.
  template <class Sample>
  GS_FN void inverse(const FftPlan& plan, Sample* row, int keep) const {
    const FftPass* passes = constants.at<FftPass>(plan.passes);
    const int sweeps = kInterleaved ? 1 : plan.phases;
    Team::sync();
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      const Phasor* twiddles = constants.at<Phasor>(passes[0].twiddles);
      if (kInterleaved ? plan.phases == 1 : sweep == 0) {
        run_pass<!kInterleaved>(passes[0], twiddles, LoadWork{band}, ping);
      } else {
        const Phasor* ramp = constants.at<Phasor>(plan.ramps) + sweep * plan.bins;
        run_pass<true>(passes[0], twiddles, LoadRamped{band, ramp, plan.phases}, ping);
      }
      Complex* source = ping;
      Complex* target = pong;
      GS_ROLLED
      for (int i = 1; i < plan.pass_count - 1; ++i) {
        run_pass<false>(passes[i], constants.at<Phasor>(passes[i].twiddles), LoadWork{source},
                        target);
        Complex* const filled = target;
        target = source;
        source = filled;
      }
      run_last_pass(passes[plan.pass_count - 1], source, row + sweep, sweeps, keep - sweep);
    }
  }

  // Transforms a complex row forward. Read the result with `forward_bin`.
  GS_FN void forward(const FftPlan& plan, const Complex* row, int count) const {
    GS_EACH(t, plan.bins) {
      set_bin(t, t < count ? conjugate(row[t]) : Complex{});
    }
    inverse(plan, band, plan.bins);
  }

  GS_FN Complex forward_bin(int k) const { return conjugate(band[k]); }

  // After `forward`: multiplies bin k by gains[k] and transforms back.
  template <class Gain>
  GS_FN void filter_back(const FftPlan& plan, const Gain* gains, Complex* row, int keep) const {
    GS_EACH(k, plan.bins) {
      assign(pong[k], forward_bin(k) * gains[k]);
    }
    Team::sync();
    GS_EACH(k, plan.bins) {
      set_bin(k, pong[k]);
    }
    inverse(plan, row, keep);
  }
};

}  // namespace
