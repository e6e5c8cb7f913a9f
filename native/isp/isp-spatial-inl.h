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
  V centre, left, right, above, below;

  HWY_INLINE V Around() const { return Mean(Mean(left, right), Mean(above, below)); }

  HWY_INLINE V Smoothed(V limit) const {
    const V low = Sub(centre, limit), high = SaturatedAdd(centre, limit);
    const auto near = [&](V sample) HWY_ATTR { return Clamped(sample, low, high); };
    const V around = Cross{centre, near(left), near(right), near(above), near(below)}.Around();
    return Mean(Mean(centre, around), around);
  }
};

// `step` is in samples of the row's colour.
HWY_NOINLINE inline void SmoothDifferences(const int16_t *above, const int16_t *here, const int16_t *below, int step,
                                           const int16_t *noise, int share, int pairs, int16_t *target) {
  for (ptrdiff_t pair = 0; pair < pairs; pair += kLanes) {
    const Cross cross{At(here, pair), At(here - step, pair), At(here + step, pair), At(above, pair), At(below, pair)};
    Store(cross.Smoothed(MulFixedPoint15(At(noise, pair), All(share))), kWords, target + pair);
  }
}

// Both halves of a row at once, since they share their neighbours and their limits. Sharpening adds the detail beyond
// the noise again, up to a limit that keeps halos off strong edges.
template <int kLevel, bool kSharpens>
HWY_NOINLINE void SmoothGreen(const SplitRow above, const SplitRow here, const SplitRow below, const int16_t *noise,
                              const ts_isp_denoise &denoise, int pairs, const SplitRow target) {
  const V share = All(denoise.luma[kLevel - 1]), floor = All(denoise.sharpen_floor);
  const V strength = All(denoise.sharpen), most = All(denoise.sharpen_limit);
  for (ptrdiff_t pair = 0; pair < pairs; pair += kLanes) {
    const V limit = MulFixedPoint15(At(noise, pair), share);
    const auto filtered = [&](int half) HWY_ATTR {
      const auto beside = [&](int x) HWY_ATTR { return At(here.half[x & 1], pair + (x >> 1)); };
      const Cross cross{beside(half), beside(half - kLevel), beside(half + kLevel), At(above.half[half], pair),
                        At(below.half[half], pair)};
      if (!kSharpens)
        return cross.Smoothed(limit);
      const V detail = Sub(cross.centre, cross.Around()), beyond = Sub(detail, Within(detail, Add(limit, floor)));
      const V added = Within(MulFixedPoint15(ShiftLeft<2>(beyond), strength), most);
      return Clamped(Add(cross.Smoothed(limit), added), Zero(kWords), All(kMaxCompanded));
    };
    const V even = filtered(0), odd = filtered(1);
    Store(even, kWords, target.half[0] + pair), Store(odd, kWords, target.half[1] + pair);
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
