// Luma for every pixel, from colours that were developed only for every quad. A pixel gets the luma of a grey with its
// green, plus the tint: what colour adds to that, which changes as slowly as chroma does.
#if defined(TS_ISP_LUMA_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_LUMA_INL_H
#undef TS_ISP_LUMA_INL_H
#else
#define TS_ISP_LUMA_INL_H
#endif

#include "isp-compand-inl.h"
#include "isp-pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// From a companded sample to the luma of that grey. Tone curves are near to square roots, so a few straight segments
// are enough.
class Greys {
public:
  Greys(const ts_isp_job &job, const ts_isp_output &output) : black_(Unsigned(Compand(All(job.denoise.pedestal)))) {
    static_assert(TS_ISP_GREY_SEGMENTS == 8 && TS_ISP_GREY_STEP == 1 << 10);
    const int weight = output.mix[0] + output.mix[1] + output.mix[2];
    uint16_t lumas[TS_ISP_GREY_SEGMENTS + 1];
    for (int knot = 0; knot <= TS_ISP_GREY_SEGMENTS; knot++)
      lumas[knot] = std::clamp(job.greys[knot] * weight >> 14, 0, 32767);
    const auto knots = [&](int first) HWY_ATTR {
      return BitCast(kUnsigned, LoadBlocks(kBytes, [&](int) { return reinterpret_cast<uint8_t *>(lumas + first); }));
    };
    values_ = knots(0), rises_ = Sub(knots(1), values_);
  }

  HWY_INLINE V operator()(V companded) const {
    const U above = SaturatedSub(Unsigned(companded), black_);
    const U segment = Add(Mul(ShiftRight<10>(above), both_bytes_), Set(kUnsigned, 0x0100));
    return Signed(
        Add(TableLookupBytes(values_, segment), MulHigh(TableLookupBytes(rises_, segment), ShiftLeft<6>(above))));
  }

private:
  U black_, values_, rises_;
  U both_bytes_ = Set(kUnsigned, 0x0202); // GCC would multiply by a constant in three instructions.
};

// Makes the rows that one output of full-resolution luma is scaled from.
class FullResLuma {
public:
  FullResLuma(const ts_isp_job &job, const ts_isp_output &output, const OutputScratch &own)
      : greys_(job, output), mixer_(output, 0), own_(own), quads_((job.width + 1) / 2), last_((job.height - 1) / 2),
        columns_(Developed(output, Sources(output.horizontal, {0, output.width}), quads_)) {}

  HWY_NOINLINE void TakeQuads(int y, const Planes rgb, const int16_t *greens) const {
    // Local copies, which the stores below cannot alias, stay in registers.
    const Greys greys = greys_;
    const Mixer mixer = mixer_;
    int16_t *tints = own_.tints[y & 1];
    for (int x = FirstQuad(), end = columns_.end; x < end; x += kLanes) {
      V colour[3];
      for (int c = 0; c < 3; c++)
        colour[c] = ShiftLeft<7>(PromoteTo(kWords, LoadU(Rebind<uint8_t, Words>(), rgb.channel[c] + x)));
      Store(Turned(SaturatedSub(mixer.Sum(colour), greys(At(greens, x)))), kWords, tints + x);
    }
    tints[-1] = tints[0], tints[quads_] = tints[quads_ - 1];
  }

  // The last two rows of quads that were taken must be the nearest to row y.
  HWY_NOINLINE void MakeRow(int y, const SplitRow green) const {
    const Greys greys = greys_;
    const Mixer mixer = mixer_;
    const int16_t *near = own_.tints[y / 2 & 1], *far = own_.tints[std::clamp(y / 2 + y % 2 * 2 - 1, 0, last_) & 1];
    uint8_t *target = own_.source[y].channel[0];
    for (int x = FirstQuad(), end = columns_.end; x < end; x += kLanes) {
      const auto pixel = [&](int half) HWY_ATTR {
        const V tint = Mean(At(near, x), Mean(At(far, x), At(near, x + 2 * half - 1)));
        return mixer.Level(SaturatedAdd(greys(At(green.half[half], x)), Turned(tint)));
      };
      StorePairs(Pairs(pixel(0), pixel(1)), target + 2 * x);
    }
  }

private:
  // Between signed values and unsigned ones in the same order, which can be averaged.
  static HWY_INLINE V Turned(V v) { return Xor(v, All(0x8000)); }

  int FirstQuad() const { return columns_.first / kLanes * kLanes; }

  const Greys greys_;
  const Mixer mixer_;
  const OutputScratch &own_;
  const int quads_, last_;
  const Span columns_;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
