// Spatial denoising: a sample moves toward its four neighbours, each believed only as far as noise could explain it.
#if defined(TS_ISP_SPATIAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_SPATIAL_INL_H
#undef TS_ISP_SPATIAL_INL_H
#else
#define TS_ISP_SPATIAL_INL_H
#endif

#include "isp-compand-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

struct Cross {
  const int16_t *centre, *left, *right, *above, *below;

  HWY_INLINE V Around(int pair) const {
    return Mean(Mean(At(left, pair), At(right, pair)), Mean(At(above, pair), At(below, pair)));
  }

  HWY_INLINE V Smoothed(int pair, V limit) const {
    const V own = At(centre, pair), low = Sub(own, limit), high = SaturatedAdd(own, limit);
    const auto near = [&](const int16_t *samples) HWY_ATTR { return Clamped(At(samples, pair), low, high); };
    const V around = Mean(Mean(near(left), near(right)), Mean(near(above), near(below)));
    return Mean(Mean(own, around), around);
  }
};

HWY_INLINE void Smooth(const Cross cross, const int16_t *noise, int share, int pairs, int16_t *target) {
  for (int pair = 0; pair < pairs; pair += kLanes)
    Store(cross.Smoothed(pair, MulFixedPoint15(At(noise, pair), All(share))), kWords, target + pair);
}

// Detail beyond the noise is added again. The limit keeps halos off strong edges.
HWY_INLINE void SmoothAndSharpen(const Cross cross, const int16_t *noise, const ts_isp_denoise &denoise, int pairs,
                                 int16_t *target) {
  const V share = All(denoise.luma[0]), floor = All(denoise.sharpen_floor);
  const V strength = All(denoise.sharpen), most = All(denoise.sharpen_limit);
  for (int pair = 0; pair < pairs; pair += kLanes) {
    const V limit = MulFixedPoint15(At(noise, pair), share), detail = Sub(At(cross.centre, pair), cross.Around(pair));
    const V beyond = Sub(detail, Within(detail, Add(limit, floor)));
    const V added = Within(MulFixedPoint15(ShiftLeft<2>(beyond), strength), most);
    Store(Clamped(Add(cross.Smoothed(pair, limit), added), Zero(kWords), All(kMaxCompanded)), kWords, target + pair);
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
