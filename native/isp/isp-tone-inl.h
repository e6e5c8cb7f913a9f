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

// This and each Tone go from two vectors, which they clamp to 12 bits, to one of pairs of bytes.
HWY_INLINE U Straight(V even, V odd) {
  const auto along = [](V x) HWY_ATTR {
    x = Clamped(x, Zero(kWords), All(4095));
    return Unsigned(Add(Sub(ShiftLeft<4>(x), ShiftRight<4>(x)), All(128)));
  };
  return HighBytesOf(along(even), along(odd));
}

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
    x = Clamped(x, Zero(kWords), All(4095));
    const V segment = Min(ShiftRight<4>(x), ShiftRight<8>(Add(x, Set(kWords, 15 * 256))));
    const U slope{_mm512_permutexvar_epi16(segment.raw, Load(kUnsigned, slopes_).raw)};
    const U intercept{_mm512_permutexvar_epi16(segment.raw, Load(kUnsigned, intercepts_).raw)};
    return Add(intercept, Mul(slope, Unsigned(x)));
  }

  HWY_ALIGN uint16_t slopes_[TS_ISP_TONE_SEGMENTS];
  HWY_ALIGN uint16_t intercepts_[TS_ISP_TONE_SEGMENTS];
};
#elif HWY_ARCH_ARM_A64
// One instruction looks up 32 bytes, and bytes can be multiplied.
class Tone {
public:
  explicit Tone(const ts_isp_job &job) {
    uint8_t rises[TS_ISP_TONE_SEGMENTS];
    for (int segment = 0; segment < TS_ISP_TONE_SEGMENTS; segment++)
      rises[segment] = Rise(job, segment);
    values_ = vld1q_u8_x2(job.tone), rises_ = vld1q_u8_x2(rises);
  }

  HWY_INLINE U operator()(V even, V odd) const {
    const uint8x16_t first = Position(even), second = Position(odd);
    const uint8x16_t segments = vtrn2q_u8(first, second), ways = vtrn1q_u8(first, second);
    const uint8x16_t rises = vqtbl2q_u8(rises_, segments);
    const uint8x8_t lower = vrshrn_n_u16(vmull_u8(vget_low_u8(rises), vget_low_u8(ways)), 8);
    const uint8x16_t risen = vrshrn_high_n_u16(lower, vmull_high_u8(rises, ways), 8);
    return U(vreinterpretq_u16_u8(vaddq_u8(vqtbl2q_u8(values_, segments), risen)));
  }

private:
  // The segment in the high byte, and the way along it in the low one.
  static HWY_INLINE uint8x16_t Position(V x) {
    const uint16x8_t toe = vqshluq_n_s16(x.raw, 4);
    return vreinterpretq_u8_u16(vminq_u16(toe, vsraq_n_u16(vdupq_n_u16(15 * 256), toe, 4)));
  }

  uint8x16x2_t values_, rises_;
};
#else
class Tone {
public:
  explicit Tone(const ts_isp_job &job) {
    uint8_t values[TS_ISP_TONE_SEGMENTS], rises[TS_ISP_TONE_SEGMENTS];
    for (int segment = 0; segment < TS_ISP_TONE_SEGMENTS; segment++) {
      const int value = job.tone[segment], rise = Rise(job, segment);
      values[segment] = segment < 16 ? value : value ^ values[segment - 16];
      rises[segment] = segment < 16 ? rise : rise ^ rises[segment - 16];
    }
    for (int half = 0; half < 2; half++)
      values_[half] = LoadDup128(kBytes, values + 16 * half), rises_[half] = LoadDup128(kBytes, rises + 16 * half);
  }

  HWY_INLINE U operator()(V even, V odd) const {
    const U first = Position(even), second = Position(odd);
    const auto segments = BitCast(kBytes, Or(ShiftRight<8>(first), And(second, high_)));
    const U values = Look(values_, segments), rises = Look(rises_, segments);
    const U low = Add(Mul(AndNot(high_, rises), AndNot(high_, first)), half_);
    const U high = Add(Mul(ShiftRight<8>(rises), AndNot(high_, second)), half_);
    return Add(values, Or(ShiftRight<8>(low), And(high, high_)));
  }

private:
  // The segment in the high byte, and the way along it in the low one.
  HWY_INLINE U Position(V x) const {
    x = Clamped(x, Zero(kWords), white_);
    return Min(Unsigned(Add(x, toe_)), Unsigned(ShiftLeft<4>(x)));
  }

  // A byte shuffle looks up 16 bytes, so a table's upper half holds the bits that differ from its lower half.
  HWY_INLINE U Look(const Vec<Bytes> table[2], Vec<Bytes> segments) const {
    const auto lower = TableLookupBytes(table[0], HWY_ARCH_X86 ? segments : And(segments, Set(kBytes, 15)));
    return BitCast(kUnsigned, Xor(lower, TableLookupBytesOr0(table[1], Sub(segments, sixteen_))));
  }

  Vec<Bytes> values_[2], rises_[2];
  // As constants, GCC would make these anew for each use, in three instructions.
  V white_ = All(4095), toe_ = All(15 * 256);
  U high_ = Set(kUnsigned, 0xff00), half_ = Set(kUnsigned, 128);
  Vec<Bytes> sixteen_ = Set(kBytes, 16);
};
#endif

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
