// Companding by the square root. Shot noise is then the same at every level, and colours differ by an amount that
// changes little across an edge.
#if defined(TS_ISP_COMPAND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_COMPAND_INL_H
#undef TS_ISP_COMPAND_INL_H
#else
#define TS_ISP_COMPAND_INL_H
#endif

#include "isp-vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

constexpr int kMaxCompanded = 8175; // In 32s, it still rounds to a byte.

#if HWY_ARCH_ARM
// NEON has no quick square root. Each sample is shifted into the top two octaves, where a quartic is within 0.04%.
HWY_INLINE V Compand(V x) {
  const V shift = AndNot(All(1), V(vclsq_s16(x.raw))), high = V(vshlq_s16(x.raw, shift.raw));
  V root = All(-3519);
  for (const int coefficient : {11544, -16030, 16795, 2069})
    root = Add(MulFixedPoint15(high, root), All(coefficient));
  return V(vrshlq_s16(root.raw, vhsubq_s16(vdupq_n_s16(0), shift.raw)));
}
#else
// The divider works beside the other vector units, so this costs them less than a polynomial would.
HWY_INLINE V Compand(V x) {
  const RepartitionToWide<Words> wide;
  const RebindToFloat<decltype(wide)> real;
  const auto root = [&](Vec<decltype(wide)> samples) HWY_ATTR {
    const auto square = Mul(ConvertTo(real, samples), Set(real, TS_ISP_COMPAND_SCALE * TS_ISP_COMPAND_SCALE));
    // Adding 2^23 rounds to a whole number, and leaves that in the low bits.
    const auto whole = Set(real, 1 << 23);
    // Intel's divider cannot keep up with 512 bits. The estimate has 14 bits, and makes a NaN of 0, with low bits of 0.
    if (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3)
      return BitCast(wide, MulAdd(square, ApproximateReciprocalSqrt(square), whole));
    return BitCast(wide, Add(Sqrt(square), whole));
  };
  const auto odd = root(ShiftRight<16>(BitCast(wide, x))), even = root(And(BitCast(wide, x), Set(wide, 0xffff)));
  return OddEven(BitCast(kWords, ShiftLeft<16>(odd)), BitCast(kWords, even));
}
#endif

HWY_INLINE V Square(V root) {
  const V wide = ShiftLeft<2>(root);
  return MulHigh(wide, wide);
}

// Of a companded sample that may lie outside its range.
HWY_INLINE V SquareOfSum(V root, V difference) {
  const V wide = Max(SaturatedAdd(ShiftLeft<2>(root), ShiftLeft<2>(difference)), Zero(kWords));
  return MulHigh(wide, wide);
}

HWY_INLINE void CompandRow(const int16_t *linear, int pairs, int pedestal, int16_t *companded) {
  for (int pair = 0; pair < pairs; pair += kLanes)
    Store(Compand(Add(At(linear, pair), All(pedestal))), kWords, companded + pair);
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
