// Vector types for the kernels. Highway compiles each -inl.h once for every instruction set.
#if defined(TS_ISP_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_VECTORS_INL_H
#undef TS_ISP_VECTORS_INL_H
#else
#define TS_ISP_VECTORS_INL_H
#endif

#include "isp-layout.h"

#include <cstring>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

using namespace hwy::HWY_NAMESPACE;

using Words = ScalableTag<int16_t>;
using UnsignedWords = RebindToUnsigned<Words>;
using Bytes = Repartition<uint8_t, Words>;
using V = Vec<Words>;
using U = Vec<UnsignedWords>;

constexpr Words kWords;
constexpr UnsignedWords kUnsigned;
constexpr Bytes kBytes;
constexpr int kLanes = MaxLanes(kWords);

HWY_INLINE V Signed(U v) {
  return BitCast(kWords, v);
}

HWY_INLINE U Unsigned(V v) {
  return BitCast(kUnsigned, v);
}

// Rows of bytes are worked on as words, with an even pixel in the low byte and an odd one in the high byte.
// That takes masks and shifts, where widening would take shuffles.
HWY_INLINE U LoadPairs(const uint8_t *bytes) {
  return BitCast(kUnsigned, LoadU(kBytes, bytes));
}

HWY_INLINE void StorePairs(U pairs, uint8_t *bytes) {
  StoreU(BitCast(kBytes, pairs), kBytes, bytes);
}

// Byte shuffles stay inside blocks of 128 bits, so each block is loaded from a place of its own: `start(block)`.
template <class D, class Start> HWY_INLINE Vec<D> LoadBlocks(D d, const Start &start, int first = 0) {
  constexpr int kBlocks = MaxLanes(D()) / 16;
  if constexpr (kBlocks == 1)
    return LoadU(d, start(first));
  else
    return Combine(d, LoadBlocks(Half<D>(), start, first + kBlocks / 2), LoadBlocks(Half<D>(), start, first));
}

HWY_INLINE U LowBytes(U pairs) {
  return And(pairs, Set(kUnsigned, 0xff));
}

HWY_INLINE U HighBytes(U pairs) {
  return And(pairs, Set(kUnsigned, 0xff00));
}

// Both hold values from 0 to 255.
HWY_INLINE U Pairs(V even, V odd) {
#if HWY_ARCH_ARM
  return Unsigned(V(vsliq_n_s16(even.raw, odd.raw, 8)));
#else
  return Unsigned(Or(even, ShiftLeft<8>(odd)));
#endif
}

HWY_INLINE V Distance(V a, V b) {
#if HWY_ARCH_ARM
  return V(vabdq_s16(a.raw, b.raw));
#else
  return Abs(Sub(a, b));
#endif
}

// The bits that are set in any lane.
HWY_INLINE uint16_t UnionOfLanes(U v) {
  HWY_ALIGN uint64_t fours[kLanes / 4];
  Store(BitCast(Repartition<uint64_t, Words>(), v), Repartition<uint64_t, Words>(), fours);
  uint64_t all = 0;
  for (const uint64_t four : fours)
    all |= four;
  all |= all >> 32;
  return all | all >> 16;
}

HWY_INLINE V Clamped(V v, V low, V high) {
  return Min(Max(v, low), high);
}

HWY_INLINE V All(int value) {
  return Set(kWords, static_cast<int16_t>(value));
}

HWY_INLINE V At(const int16_t *samples, ptrdiff_t index) {
  return LoadU(kWords, samples + index);
}

// Of values that are not negative. Averages, unlike sums, stay within 16 bits.
HWY_INLINE V Mean(V a, V b) {
  return Signed(AverageRound(Unsigned(a), Unsigned(b)));
}

HWY_INLINE V Within(V v, V limit) {
  return Clamped(v, Neg(limit), limit);
}

// Repeats the outermost samples of a half row.
HWY_INLINE void Pad(int16_t *samples, int count) {
  std::fill_n(samples - kPadding, kPadding, samples[0]);
  std::fill_n(samples + count, kPadding, samples[count - 1]);
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
