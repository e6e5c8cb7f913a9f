// 8-bit R, G and B planes to the rows of an output: the colour encoding, and the order of bytes.
#if defined(TS_ISP_PACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_PACK_INL_H
#undef TS_ISP_PACK_INL_H
#else
#define TS_ISP_PACK_INL_H
#endif

#include "isp-vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// One output channel as a mix of R, G and B, which come as value * 128.
class Mixer {
public:
  Mixer(const ts_isp_output &output, int channel)
      : red_(Set(kWords, output.mix[3 * channel])), green_(Set(kWords, output.mix[3 * channel + 1])),
        blue_(Set(kWords, output.mix[3 * channel + 2])), offset_(Set(kWords, output.mix_offset[channel])),
        low_(Set(kWords, output.mix_low[channel])), high_(Set(kWords, output.mix_high[channel])),
        shift_(output.mix_shift) {}

  HWY_INLINE V Sum(const V rgb[3]) const {
    return Add(Add(MulFixedPoint15(rgb[0], red_), MulFixedPoint15(rgb[1], green_)),
               Add(MulFixedPoint15(rgb[2], blue_), offset_));
  }

  HWY_INLINE V Level(V sum) const { return Clamped(ShiftRightSame(sum, shift_), low_, high_); }
  HWY_INLINE V operator()(const V rgb[3]) const { return Level(Sum(rgb)); }

private:
  V red_, green_, blue_, offset_, low_, high_;
  int shift_;
};

// 2 * kLanes pixels of a row.
struct Block {
  V even[3], odd[3];

  HWY_INLINE Block(const Planes &row, int x) {
    for (int c = 0; c < 3; c++) {
      const U pairs = LoadPairs(row.channel[c] + x);
      even[c] = Signed(ShiftRight<1>(ShiftLeft<8>(pairs)));
      odd[c] = Signed(ShiftRight<1>(HighBytes(pairs)));
    }
  }

  HWY_INLINE U Mixed(const Mixer &mixer) const { return Pairs(mixer(even), mixer(odd)); }

  // A channel for each pair: the mean of the two, or the left one with a quarter of each neighbour.
  HWY_INLINE U Subsampled(const Planes &row, int x, int c, bool at_left) const {
    if (HWY_LIKELY(!at_left))
      return AverageRound(Unsigned(even[c]), Unsigned(odd[c]));
    const uint8_t *const pixels = row.channel[c] + x;
    HWY_ALIGN uint8_t first[2 * kLanes];
    if (x == 0) {
      first[0] = first[1] = pixels[0];
      memcpy(first + 2, pixels, sizeof first - 2);
    }
    const U before = ShiftRight<1>(HighBytes(LoadPairs(x == 0 ? first : pixels - 2)));
    return AverageRound(Unsigned(even[c]), AverageRound(before, Unsigned(odd[c])));
  }
};

// Has `write` fill the next kSize bytes of a row of `length`; a row's last block goes through a buffer.
template <int kSize, class Writer> HWY_INLINE void Emit(uint8_t *row, int at, int length, const Writer &write) {
  if (HWY_LIKELY(at + kSize <= length))
    return write(row + at);
  HWY_ALIGN uint8_t last[kSize];
  write(last);
  memcpy(row + at, last, length - at);
}

HWY_INLINE void EmitPairs(U pairs, uint8_t *row, int at, int length) {
  Emit<2 * kLanes>(row, at, length, [&](uint8_t *target) HWY_ATTR { StorePairs(pairs, target); });
}

HWY_INLINE uint8_t *RowOf(const ts_isp_output &output, int plane, int y) {
  return output.planes[plane] + static_cast<size_t>(y) * output.strides[plane];
}

template <int kPixelSize, bool kMix>
HWY_NOINLINE void PackPixels(const ts_isp_output &output, int y, const Planes rgb) {
  const Mixer mixers[] = {{output, output.order[0] % 3},
                          {output, output.order[1] % 3},
                          {output, output.order[2] % 3},
                          {output, output.order[3] % 3}};
  const uint8_t *sources[4];
  Vec<Bytes> constants[4];
  for (int i = 0; i < 4; i++) {
    sources[i] = rgb.channel[output.order[i] % 3];
    constants[i] = Set(kBytes, output.order[i] == 3 ? 255 : 0);
  }
  uint8_t *row = RowOf(output, 0, y);
  for (int x = 0, width = output.width; x < width; x += 2 * kLanes) {
    const auto byte = [&](int i) HWY_ATTR {
      const auto channel = kMix ? BitCast(kBytes, Block(rgb, x).Mixed(mixers[i])) : LoadU(kBytes, sources[i] + x);
      return kPixelSize == 4 ? Or(channel, constants[i]) : channel;
    };
    Emit<2 * kLanes * kPixelSize>(row, x * kPixelSize, width * kPixelSize, [&](uint8_t *target) HWY_ATTR {
      if (kPixelSize == 1)
        StoreU(byte(0), kBytes, target);
      else if (kPixelSize == 3)
        StoreInterleaved3(byte(0), byte(1), byte(2), kBytes, target);
      else
        StoreInterleaved4(byte(0), byte(1), byte(2), byte(3), kBytes, target);
    });
  }
}

inline void PackPairs(const ts_isp_output &output, int y, const Planes rgb) {
  const Mixer luma(output, 0), first(output, 1), second(output, 2);
  const bool luma_first = output.packing == TS_ISP_PACK_LUMA_FIRST, at_left = output.chroma_at_left;
  const int width = (output.width + 1) & ~1;
  uint8_t *row = RowOf(output, 0, y);
  for (int x = 0; x < width; x += 2 * kLanes) {
    const Block block(rgb, x);
    V mean[3];
    for (int c = 0; c < 3; c++)
      mean[c] = Signed(block.Subsampled(rgb, x, c, at_left));
    const auto lumas = BitCast(kBytes, block.Mixed(luma)), chromas = BitCast(kBytes, Pairs(first(mean), second(mean)));
    Emit<4 * kLanes>(row, 2 * x, 2 * width, [&](uint8_t *target) HWY_ATTR {
      StoreInterleaved2(luma_first ? lumas : chromas, luma_first ? chromas : lumas, kBytes, target);
    });
  }
}

// Rows y - 1 and y. The last row of an odd height is given as both.
inline void PackTwoRows(const ts_isp_output &output, int y, const Planes upper, const Planes lower) {
  const Mixer luma(output, 0), first(output, 1), second(output, 2);
  const Rebind<uint8_t, Words> narrow;
  const bool planar = output.packing == TS_ISP_PACK_PLANAR;
  const bool at_left = output.chroma_at_left, at_top = output.chroma_at_top;
  const int width = output.width, chroma_width = (width + 1) / 2;
  uint8_t *const lumas[] = {RowOf(output, 0, y & ~1), RowOf(output, 0, y)};
  uint8_t *const chromas[] = {RowOf(output, 1, y / 2), planar ? RowOf(output, 2, y / 2) : nullptr};
  for (int x = 0; x < width; x += 2 * kLanes) {
    const Block top(upper, x), bottom(lower, x);
    EmitPairs(top.Mixed(luma), lumas[0], x, width);
    EmitPairs(bottom.Mixed(luma), lumas[1], x, width);
    V mean[3];
    for (int c = 0; c < 3; c++) {
      const U above = top.Subsampled(upper, x, c, at_left);
      mean[c] = Signed(at_top ? above : AverageRound(above, bottom.Subsampled(lower, x, c, at_left)));
    }
    const V chroma[] = {first(mean), second(mean)};
    if (!planar)
      EmitPairs(Pairs(chroma[0], chroma[1]), chromas[0], x, 2 * chroma_width);
    for (int plane = 0; planar && plane < 2; plane++)
      Emit<kLanes>(chromas[plane], x / 2, chroma_width,
                   [&](uint8_t *target) HWY_ATTR { StoreU(DemoteTo(narrow, chroma[plane]), narrow, target); });
  }
}

inline void PackChroma(const ts_isp_output &output, int y, const Planes rgb) {
  const Mixer first(output, 1), second(output, 2);
  const bool planar = output.packing == TS_ISP_PACK_CHROMAS;
  uint8_t *const rows[] = {RowOf(output, 1, y), planar ? RowOf(output, 2, y) : nullptr};
  for (int x = 0, width = output.width; x < width; x += 2 * kLanes) {
    const Block block(rgb, x);
    const U chroma[] = {block.Mixed(first), block.Mixed(second)};
    for (int plane = 0; planar && plane < 2; plane++)
      EmitPairs(chroma[plane], rows[plane], x, width);
    if (!planar)
      Emit<4 * kLanes>(rows[0], 2 * x, 2 * width, [&](uint8_t *target) HWY_ATTR {
        StoreInterleaved2(BitCast(kBytes, chroma[0]), BitCast(kBytes, chroma[1]), kBytes, target);
      });
  }
}

// `previous` is row y - 1, if y is odd.
inline void Pack(const ts_isp_output &output, int y, const Planes &previous, const Planes &row) {
  switch (output.packing) {
  case TS_ISP_PACK_1:
    return output.has_mix ? PackPixels<1, true>(output, y, row) : PackPixels<1, false>(output, y, row);
  case TS_ISP_PACK_3:
    return output.has_mix ? PackPixels<3, true>(output, y, row) : PackPixels<3, false>(output, y, row);
  case TS_ISP_PACK_4:
    return output.has_mix ? PackPixels<4, true>(output, y, row) : PackPixels<4, false>(output, y, row);
  case TS_ISP_PACK_LUMA_FIRST:
  case TS_ISP_PACK_LUMA_SECOND:
    return PackPairs(output, y, row);
  case TS_ISP_PACK_CHROMA:
  case TS_ISP_PACK_CHROMAS:
    return PackChroma(output, y, row);
  case TS_ISP_PACK_FULL_RES_LUMA:
    memcpy(RowOf(output, 0, y), row.channel[0], output.width);
    return;
  default:
    if (y % 2 == 1 || y == output.height - 1)
      PackTwoRows(output, y, y % 2 == 1 ? previous : row, row);
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
