// The tone curve, as straight segments that are looked up by shuffles.
#if defined(TS_ISP_TONE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_TONE_INL_H
#undef TS_ISP_TONE_INL_H
#else
#define TS_ISP_TONE_INL_H
#endif

#include "isp-vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

HWY_INLINE U HighBytesOf(U even, U odd) {
  return Or(ShiftRight<8>(even), HighBytes(odd));
}

inline int Rise(const ts_isp_job &job, int segment) {
  return job.tone[std::min(segment + 1, TS_ISP_TONE_SEGMENTS - 1)] - job.tone[segment];
}

// Each Tone goes from two vectors of 12 bits to one of pairs of bytes.
#if HWY_TARGET <= HWY_AVX3 && HWY_ARCH_X86
class Tone {
public:
  explicit Tone(const ts_isp_job &job) {
    for (int segment = 0; segment < TS_ISP_TONE_SEGMENTS; segment++) {
      const int rise = Rise(job, segment);
      const int slope = segment < 16 ? rise * 16 : rise, start = segment < 16 ? segment * 16 : (segment - 15) * 256;
      slopes_[segment] = slope;
      intercepts_[segment] = job.tone[segment] * 256 + 128 - slope * start;
    }
  }

  HWY_INLINE U operator()(V even, V odd) const { return HighBytesOf(Along(even), Along(odd)); }

private:
  // One permute looks up 32 words. The line's terms wrap, and its sum does not.
  HWY_INLINE U Along(V x) const {
    const V segment = Min(ShiftRight<4>(x), ShiftRight<8>(Add(x, Set(kWords, 15 * 256))));
    const U slope{_mm512_permutexvar_epi16(segment.raw, Load(kUnsigned, slopes_).raw)};
    const U intercept{_mm512_permutexvar_epi16(segment.raw, Load(kUnsigned, intercepts_).raw)};
    return Add(intercept, Mul(slope, Unsigned(x)));
  }

  HWY_ALIGN uint16_t slopes_[TS_ISP_TONE_SEGMENTS];
  HWY_ALIGN uint16_t intercepts_[TS_ISP_TONE_SEGMENTS];
};
#else
class Tone {
public:
  explicit Tone(const ts_isp_job &job) {
    for (int segment = 0; segment < TS_ISP_TONE_SEGMENTS; segment++) {
      const int value = job.tone[segment], rise = Rise(job, segment);
      values_[segment] = segment < 16 ? value : value ^ values_[segment - 16];
      rises_[segment] = segment < 16 ? rise : rise ^ rises_[segment - 16];
    }
  }

  HWY_INLINE U operator()(V even, V odd) const {
    const U first = Position(even), second = Position(odd);
    const auto segments = BitCast(kBytes, HighBytesOf(first, second));
    const U values = Look(values_, segments), rises = Look(rises_, segments), half = Set(kUnsigned, 128);
    return Add(values, HighBytesOf(Add(Mul(LowBytes(rises), LowBytes(first)), half),
                                   Add(Mul(ShiftRight<8>(rises), LowBytes(second)), half)));
  }

private:
  // The segment in the high byte, and the way along it in the low one.
  static HWY_INLINE U Position(V x) { return Min(Unsigned(Add(x, All(15 * 256))), Unsigned(ShiftLeft<4>(x))); }

  // A byte shuffle looks up 16 bytes, so a table's upper half holds the bits that differ from its lower half.
  static HWY_INLINE U Look(const uint8_t *table, Vec<Bytes> segments) {
    const auto lower = TableLookupBytes(LoadDup128(kBytes, table), And(segments, Set(kBytes, 15)));
    const auto upper = TableLookupBytesOr0(LoadDup128(kBytes, table + 16), Sub(segments, Set(kBytes, 16)));
    return BitCast(kUnsigned, Xor(lower, upper));
  }

  uint8_t values_[TS_ISP_TONE_SEGMENTS], rises_[TS_ISP_TONE_SEGMENTS];
};
#endif

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
