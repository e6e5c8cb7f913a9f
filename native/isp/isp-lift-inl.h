// Local tone mapping: a gain for each sample, from a map and from the green at its place. So colours keep their hue.
// Highlights get none, so a bright thing beside a lifted one shows no halo.
#if defined(TS_ISP_LIFT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_LIFT_INL_H
#undef TS_ISP_LIFT_INL_H
#else
#define TS_ISP_LIFT_INL_H
#endif

#include "isp-compand-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// For one row of a job that has a lift.
class Lift {
public:
  Lift(const ts_isp_job &job, int y) : job_(job), y_(y), pairs_((job.width + 1) / 2), ceiling_(All(job.ceiling)) {
    for (int part = 0; part < 2; part++)
      ends_[part] = All(job.lift_end[part]), slopes_[part] = All(job.lift_slope[part]);
    const int64_t position = int64_t{y} * (job.lift_rows - 1) * 32768 / job.height;
    above_ = job.lift + (position >> 15) * pairs_;
    fraction_ = All(position & 32767);
  }

  HWY_INLINE V Amount(ptrdiff_t pair) const {
    const V upper = At(above_, pair);
    return Add(upper, MulFixedPoint15(Sub(At(above_, pairs_ + pair), upper), fraction_));
  }

  HWY_NOINLINE void LiftAndCompand(SplitRow linear, SplitRow companded) const {
    const Lift local = *this; // The stores below cannot alias it.
    const int half = ColourHalf(job_, y_);
    const int16_t *colours = linear.half[half], *greens = linear.half[1 - half];
    // With one neighbour's green alone, red and blue would part at every edge.
    const bool is_mono = job_.demosaic == TS_ISP_MONO;
    const int16_t *left = is_mono ? colours : greens + half - 1, *right = is_mono ? colours : greens + half;
    int16_t *const colour_target = companded.half[half], *const green_target = companded.half[1 - half];
    const V pedestal = All(job_.denoise.pedestal);
    for (ptrdiff_t pair = 0, pairs = pairs_; pair < pairs; pair += kLanes) {
      const V amount = local.Amount(pair), green = At(greens, pair);
      const V guide = ShiftRight<1>(Add(At(left, pair), At(right, pair)));
      Store(Compand(local.Raised(At(colours, pair), guide, amount, pedestal)), kWords, colour_target + pair);
      Store(Compand(local.Raised(green, green, amount, pedestal)), kWords, green_target + pair);
    }
  }

private:
  // Noise below black is lifted like that above it, so that it still averages out.
  HWY_INLINE V Raised(V sample, V green, V amount, V pedestal) const {
    const U level = Unsigned(Max(green, Zero(kWords)));
    const auto part = [&](int index) HWY_ATTR {
      const V left = Mul(Signed(SaturatedSub(Unsigned(ends_[index]), level)), slopes_[index]);
      const V square = MulFixedPoint15(left, left);
      return MulFixedPoint15(square, square);
    };
    const V gain = MulFixedPoint15(SaturatedAdd(part(0), part(1)), amount);
    const V added = ShiftLeft<3>(Min(MulFixedPoint15(Add(sample, sample), gain), All(2047)));
    return Max(SaturatedAdd(Min(SaturatedAdd(sample, added), ceiling_), pedestal), Zero(kWords));
  }

  const ts_isp_job &job_;
  const int16_t *above_;
  int y_;
  ptrdiff_t pairs_;
  V ceiling_, ends_[2], slopes_[2], fraction_;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
