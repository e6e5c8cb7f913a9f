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

#if HWY_ARCH_X86
// The divider works beside the other vector units, so this costs them half of what the quartic below would.
HWY_INLINE V Compand(V x) {
  const RepartitionToWide<Words> wide;
  const RebindToFloat<decltype(wide)> real;
  const auto root = [&](int place) HWY_ATTR {
    auto unused = Zero(wide);
    const V scale = BitCast(kWords, Set(wide, TS_ISP_COMPAND_SCALE * TS_ISP_COMPAND_SCALE << 16 * place));
    const auto square = ConvertTo(real, ReorderWidenMulAccumulate(wide, x, scale, Zero(wide), unused));
    // Adding 2^23 rounds to a whole number, and leaves that in the low bits.
    const auto whole = Set(real, 1 << 23);
    // Intel's divider cannot keep up with 512 bits. The estimate has 14 bits, and makes a NaN of 0, with low bits of 0.
    if (HWY_TARGET <= HWY_AVX3)
      return BitCast(wide, MulAdd(square, ApproximateReciprocalSqrt(square), whole));
    return BitCast(wide, Add(Sqrt(square), whole));
  };
  return OddEven(BitCast(kWords, ShiftLeft<16>(root(1))), BitCast(kWords, root(0)));
}
#else
// Shifts each sample into one range of four, where a quartic is within 0.04%. NEON has no quick square root.
HWY_INLINE V Compand(V x) {
  const auto over72 = Gt(x, All(71));
  x = IfThenElse(over72, x, ShiftLeft<8>(x));
  const auto over1152 = Gt(x, All(1151));
  x = IfThenElse(over1152, x, ShiftLeft<4>(x));
  const auto over4608 = Gt(x, All(4607));
  x = IfThenElse(over4608, x, ShiftLeft<2>(x));
  // This wraps for 0 alone, which then gets about the root of 1.
  const V t = ShiftLeft<2>(Sub(x, All(11520)));
  V root = Add(MulFixedPoint15(t, All(-103)), All(181));
  root = Add(MulFixedPoint15(t, root), All(-390));
  root = Add(MulFixedPoint15(t, root), All(2283));
  root = Add(MulFixedPoint15(t, root), All(6439));
  root = IfThenElse(over4608, root, ShiftRight<1>(root));
  root = IfThenElse(over1152, root, ShiftRight<2>(root));
  return IfThenElse(over72, root, ShiftRight<4>(root));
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
