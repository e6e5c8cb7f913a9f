// Replaces samples that stand alone: no light falls on one pixel without reaching those around it.
#if defined(TS_ISP_REPAIR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_REPAIR_INL_H
#undef TS_ISP_REPAIR_INL_H
#else
#define TS_ISP_REPAIR_INL_H
#endif

#include "isp-compand-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

struct Window {
  SplitRow above2, above, here, below, below2;
};

class Repairer {
public:
  explicit Repairer(const ts_isp_job &job)
      : lone_(All(job.denoise.lone_excess)), stuck_(All(job.denoise.stuck_excess)),
        black_(Compand(All(job.denoise.pedestal + kNearBlack))),
        white_(Compand(All(job.denoise.pedestal + job.ceiling - job.ceiling / 32))) {}

  // Suspects are marked and examined afterwards, since a branch on each vector could not be predicted.
  // The memory bus is idle here, so the rows of the history that are next read and written are fetched meanwhile.
  HWY_NOINLINE void Repair(const Window &window, int pairs, const SplitRow target, const uint8_t *past,
                           const uint8_t *future) const {
    // The stores below cannot alias these.
    const Window rows = window;
    const Repairer local = *this;
    // This wraps the samples below black round to above white. On ARM, GCC takes a signed sum never to wrap.
    const U shift = Sub(Set(kUnsigned, 32768), Unsigned(black_));
    const auto wrapped = [&](V sample) HWY_ATTR { return Signed(Add(Unsigned(sample), shift)); };
    const V white = wrapped(white_), lenience = Sub(lone_, stuck_);
    // Copies a vector, and shifts a bit for it into each lane of the marks.
    const auto marked = [&](U marks, int half, ptrdiff_t pair) HWY_ATTR {
      const V centre = At(rows.here.half[half], pair);
      const auto [low, high] = RangeAround(rows.above2.half[half], rows.here.half[half], rows.below2.half[half], pair);
      Store(centre, kWords, target.half[half] + pair);
      const V surplus = Add(Excess(centre, low, high), IfThenElseZero(Gt(wrapped(centre), white), lenience));
      return Sub(Add(marks, marks), Unsigned(VecFromMask(kWords, Gt(surplus, local.lone_))));
    };
    for (ptrdiff_t pair = 0; pair < pairs;) {
      U even = Zero(kUnsigned), odd = even;
      for (const ptrdiff_t end = std::min<ptrdiff_t>(pair + kBatch * kLanes, pairs); pair < end; pair += kLanes) {
        __builtin_prefetch(past + 2 * pair, 0, 2), __builtin_prefetch(future + 2 * pair, 0, 2);
        even = marked(even, 0, pair), odd = marked(odd, 1, pair);
      }
      for (uint32_t suspects = UnionOfLanes(even) | UnionOfLanes(odd) << kBatch; suspects; suspects &= suspects - 1) {
        const int bit = __builtin_ctz(suspects), half = bit / kBatch, at = pair - (bit % kBatch + 1) * kLanes;
        Store(local.Examined(window, half, at), kWords, target.half[half] + at);
      }
    }
  }

private:
  static constexpr int kNearBlack = 4, kBatch = 16; // As many vectors as a lane has bits.

  static HWY_INLINE V Excess(V v, V low, V high) { return Max(Sub(v, high), Sub(low, v)); }

  struct Range {
    V low, high;
  };

  static HWY_INLINE Range RangeAround(const int16_t *above, const int16_t *here, const int16_t *below, ptrdiff_t pair) {
    const V left = At(here, pair - 1), right = At(here, pair + 1), up = At(above, pair), down = At(below, pair);
    return {Min(Min(left, right), Min(up, down)), Max(Max(left, right), Max(up, down))};
  }

  HWY_INLINE V Examined(const Window &rows, int half, int pair) const {
    const int16_t *here = rows.here.half[half], *above = rows.above2.half[half], *below = rows.below2.half[half];
    const V centre = At(here, pair);
    const auto [low, high] = RangeAround(above, here, below, pair);
    const auto is_hot = Gt(centre, high);

    // A true point of light or dark shows in the four pixels beside it too, each against two of its own colour.
    V rise = Zero(kWords), fall = rise, brightest = rise, darkest = All(kMaxCompanded);
    const auto bend = [&](V beside, V first, V second) HWY_ATTR {
      rise = Max(rise, Sub(beside, Max(first, second))), fall = Max(fall, Sub(Min(first, second), beside));
      brightest = Max(brightest, beside), darkest = Min(darkest, beside);
      return Sub(beside, Mean(first, second));
    };
    const auto in_column = [&](int at) HWY_ATTR {
      return bend(At(rows.here.half[1 - half], at), At(rows.above2.half[1 - half], at),
                  At(rows.below2.half[1 - half], at));
    };
    const auto in_row = [&](const int16_t *row)
                            HWY_ATTR { return bend(At(row, pair), At(row, pair - 1), At(row, pair + 1)); };
    const V bend_y = Add(in_column(pair + half - 1), in_column(pair + half));
    const V bend_x = Add(in_row(rows.above.half[half]), in_row(rows.below.half[half]));

    const V a = At(above, pair - 1), b = At(below, pair + 1), c = At(above, pair + 1), d = At(below, pair - 1);
    const V highest = Max(high, Max(Max(a, b), Max(c, d))), lowest = Min(low, Min(Min(a, b), Min(c, d)));
    const V doubt = Add(ShiftRight<1>(Sub(highest, lowest)), Mul(IfThenElse(is_hot, rise, fall), All(3)));
    const auto is_lone = Gt(Excess(centre, lowest, highest), SaturatedAdd(doubt, lone_));

    // At black or white less is enough, unless a line runs through the corners.
    const V line_high = Max(high, Max(Min(a, b), Min(c, d))), line_low = Min(low, Min(Max(a, b), Max(c, d)));
    const auto at_white = And(Gt(centre, white_), Lt(brightest, white_));
    const auto at_black = And(Lt(centre, black_), Gt(darkest, black_));
    const auto is_stuck =
        And(Or(And(is_hot, at_white), AndNot(is_hot, at_black)), Gt(Excess(centre, line_low, line_high), stuck_));

    // It is filled in along the straighter direction, and bent as the colours beside it bend.
    const V across = Add(Mean(At(here, pair - 1), At(here, pair + 1)), ShiftRight<1>(bend_x));
    const V upright = Add(Mean(At(above, pair), At(below, pair)), ShiftRight<1>(bend_y));
    const V filled = IfThenElse(Lt(Abs(bend_x), Abs(bend_y)), across, upright);
    return IfThenElse(Or(is_lone, is_stuck), Clamped(filled, Zero(kWords), All(kMaxCompanded)), centre);
  }

  const V lone_, stuck_, black_, white_;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
