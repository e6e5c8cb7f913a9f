// Green at the red and blue sites, kept as their difference from it. Differences are smooth where colours are not,
// so they are what is denoised and interpolated.
#if defined(TS_ISP_DEMOSAIC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_DEMOSAIC_INL_H
#undef TS_ISP_DEMOSAIC_INL_H
#else
#define TS_ISP_DEMOSAIC_INL_H
#endif

#include "isp-repair-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// Keeps differences positive, for the unsigned average.
constexpr int kBias = 16384;

// Each direction's estimate is the mean of its greens, bent as the site's own colour bends (Hamilton and Adams, 1997).
// The result leans to the smoother direction, and further the more the two differ in smoothness.
template <bool kDirectional>
HWY_NOINLINE void FindDifferences(const Window &rows, int half, int pairs, int16_t *differences) {
  const int16_t *own = rows.here.half[half], *beside = rows.here.half[1 - half] + half;
  const int16_t *above = rows.above.half[half], *below = rows.below.half[half];
  const int16_t *above2 = rows.above2.half[half], *below2 = rows.below2.half[half];
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const V centre = At(own, pair), left = At(beside, pair - 1), right = At(beside, pair);
    const V up = At(above, pair), down = At(below, pair);
    V green = Mean(Mean(left, right), Mean(up, down));
    if (kDirectional) {
      const V bend_x = Sub(centre, Mean(At(own, pair - 1), At(own, pair + 1)));
      const V bend_y = Sub(centre, Mean(At(above2, pair), At(below2, pair)));
      const V across = Add(Mean(left, right), ShiftRight<1>(bend_x)),
              upright = Add(Mean(up, down), ShiftRight<1>(bend_y));
      const V steps = ShiftRight<1>(Sub(Distance(up, down), Distance(left, right)));
      const V rougher_upright = Add(steps, Sub(Abs(bend_y), Abs(bend_x)));
      const V lean = Within(Sub(across, upright), Abs(rougher_upright));
      const V sum = Add(across, upright);
      green = ShiftRight<1>(IfNegativeThenElse(rougher_upright, Sub(sum, lean), Add(sum, lean)));
      green = Clamped(green, Zero(kWords), All(kMaxCompanded));
    }
    Store(Add(Sub(centre, green), All(kBias)), kWords, differences + pair);
  }
}

// What denoising took from a difference was partly green's noise.
HWY_NOINLINE inline void FindGreen(const int16_t *own, const int16_t *noisy, const int16_t *denoised, int pairs,
                                   int16_t *green) {
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const U difference = Unsigned(Mean(At(noisy, pair), At(denoised, pair)));
    const V value = Signed(SaturatedSub(Unsigned(Add(At(own, pair), All(kBias))), difference));
    Store(Min(value, All(kMaxCompanded)), kWords, green + pair);
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
