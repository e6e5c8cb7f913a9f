// Raw rows to linear 14-bit samples: unpacking, black level, lens shading and gains.
#if defined(TS_ISP_UNPACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_UNPACK_INL_H
#undef TS_ISP_UNPACK_INL_H
#else
#define TS_ISP_UNPACK_INL_H
#endif

#include "isp-lift-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// Each reader gives the even and the odd samples of kLanes pairs of pixels, at 15 bits, from kStep bytes.
struct ByteReader {
  static constexpr int kStep = 2 * kLanes;

  HWY_INLINE void operator()(const uint8_t *start, U &even, U &odd) const {
    const U pairs = LoadPairs(start);
    even = ShiftRight<1>(ShiftLeft<8>(pairs));
    odd = ShiftRight<1>(HighBytes(pairs));
  }
};

// For words, and for CSI-2 packing: the high bytes of a group of pixels, then a byte with their low bits.
// Eight pixels take kBits bytes. A shuffle makes them words, the four even ones first.
template <int kBits> class ShufflingReader {
public:
  static constexpr int kStep = kLanes * kBits / 4;

  explicit ShufflingReader(int depth) {
    constexpr int kGroup = kBits == 10 ? 4 : 2;
    HWY_ALIGN uint16_t bytes[kLanes], factors[kLanes];
    for (int lane = 0; lane < kLanes; lane++) {
      const int pixel = lane % 4 * 2 + lane / 4 % 2, group = pixel / kGroup * (kGroup + 1), place = pixel % kGroup;
      bytes[lane] = kBits == 16 ? 0x0202 * pixel + 0x0100 : (group + place) << 8 | (group + kGroup);
      factors[lane] = 1 << (kBits == 16 ? 16 - depth : 16 - kBits - place * (kBits - 8));
    }
    bytes_ = Load(kUnsigned, bytes), factors_ = Load(kUnsigned, factors);
  }

  HWY_INLINE void operator()(const uint8_t *start, U &even, U &odd) const {
    const Repartition<uint64_t, Words> fours;
    const auto first = BitCast(fours, Read(start)), second = BitCast(fours, Read(start + kBits));
    even = BitCast(kUnsigned, InterleaveLower(fours, first, second));
    odd = BitCast(kUnsigned, InterleaveUpper(fours, first, second));
  }

private:
  HWY_INLINE U Read(const uint8_t *start) const {
    const auto blocks = LoadBlocks(kBytes, [&](int block) { return start + 2 * kBits * block; });
    const U words = TableLookupBytes(BitCast(kUnsigned, blocks), bytes_), shifted = Mul(words, factors_);
    if (kBits == 16)
      return ShiftRight<1>(shifted);
    return AverageRound(HighBytes(words), And(shifted, Set(kUnsigned, (0xff << (16 - kBits)) & 0xff)));
  }

  U bytes_, factors_;
};

// Packed 14-bit groups to words, in place, from the end. Their low bits straddle bytes, which a shuffle cannot gather.
HWY_INLINE void Widen14(uint8_t *line, int groups) {
  for (int group = groups - 1; group >= 0; group--) {
    const uint8_t *packed = line + 7 * group;
    const uint32_t low = packed[4] | packed[5] << 8 | packed[6] << 16;
    uint16_t words[4];
    for (int pixel = 0; pixel < 4; pixel++)
      words[pixel] = packed[pixel] << 6 | (low >> 6 * pixel & 63);
    memcpy(line + 8 * group, words, sizeof(words));
  }
}

// An IPU3's row to words. Each 32 bytes hold 25 samples end to end.
HWY_INLINE void WidenIpu3(const uint8_t *packed, uint8_t *line, int width) {
  for (int x = 0; x < width; x += 25, packed += 32) {
    uint8_t group[32];
    uint16_t words[25];
    memcpy(group, packed, sizeof(group));
#pragma GCC unroll 25
    for (int pixel = 0; pixel < 25; pixel++) {
      const int bit = 10 * pixel;
      words[pixel] = (group[bit / 8] | group[bit / 8 + 1] << 8) >> bit % 8 & 1023;
    }
    memcpy(line + 2 * x, words, 2 * std::min(25, width - x));
  }
}

// The last few raw rows that were asked for. Samples go as far below 0 as the pedestal allows.
class RawRows {
public:
  RawRows(const ts_isp_job &job, const Scratch &scratch) : job_(job), scratch_(scratch) {
    std::fill(held_, held_ + kRawRows, -1);
  }

  SplitRow Row(int y) {
    y = Mirrored(y);
    const int slot = y % kRawRows;
    const SplitRow row = scratch_.raw[slot];
    if (held_[slot] != y)
      Unpack<false>(y, row);
    held_[slot] = y;
    return row;
  }

  // With no lift, most rows are wanted only as companded samples, and are never stored as they are.
  void Companded(int y, SplitRow companded) {
    y = Mirrored(y);
    if (job_.lift) {
      Lift(job_, y).LiftAndCompand(Row(y), companded);
      if (job_.width % 2)
        companded.At(job_.width) = companded.At(job_.width - 2);
      return;
    }
    const int slot = y % kRawRows;
    if (held_[slot] != y)
      return Unpack<true>(y, companded);
    for (int half = 0; half < 2; half++)
      CompandRow(scratch_.raw[slot].half[half], (job_.width + 1) / 2, job_.denoise.pedestal, companded.half[half]);
  }

private:
  // Rows beyond the frame are mirrored, which keeps their colours.
  int Mirrored(int y) const { return y < 0 ? -y : std::min(y, 2 * job_.height - 2 - y); }

  template <bool kCompand> void Unpack(int y, SplitRow row) const {
    const int width = job_.width, bits = job_.bit_depth;
    const int group = bits == 12 ? 2 : 4, groups = (width + group - 1) / group;
    const int bytes = job_.packed ? groups * group * bits / 8 : bits == 8 ? width : 2 * width;
    // The frame may be uncached DMA memory, so it is read once, in order; this also makes room to overrun.
    const uint8_t *input = job_.input + static_cast<size_t>(y) * job_.stride;
    if (job_.is_ipu3)
      WidenIpu3(input, scratch_.line, width);
    else
      memcpy(scratch_.line, input, bytes);
    if (job_.packed && bits == 14)
      Widen14(scratch_.line, groups);
    if (job_.packed && bits == 10 && !job_.is_ipu3)
      Develop<kCompand>(y, row, ShufflingReader<10>(bits));
    else if (job_.packed && bits == 12)
      Develop<kCompand>(y, row, ShufflingReader<12>(bits));
    else if (bits == 8)
      Develop<kCompand>(y, row, ByteReader{});
    else
      Develop<kCompand>(y, row, ShufflingReader<16>(bits));
    for (int step = 1; step <= 2; step++) {
      row.At(-step) = row.At(step);
      row.At(width - 1 + step) = row.At(width - 1 - step);
    }
  }

  template <bool kCompand, class Reader> HWY_NOINLINE void Develop(int y, SplitRow row, const Reader reader) const {
    const size_t pairs = (job_.width + 1) / 2;
    const int site = 2 * (y & 1), shift = job_.gain_shift;
    const V black[] = {All(job_.black[site]), All(job_.black[site + 1])};
    const V gain[] = {All(job_.gain[site]), All(job_.gain[site + 1])};
    const V lowest = All(-(job_.denoise.pedestal >> shift)), highest = All((job_.ceiling >> shift) + 1);
    const V ceiling = All(job_.ceiling), multiplier = All(1 << shift), pedestal = All(job_.denoise.pedestal);
    const V lift_above[] = {All((job_.lift_from[site] - 1) & 32767), All((job_.lift_from[site + 1] - 1) & 32767)};
    const bool lifts = job_.lift_from[site] || job_.lift_from[site + 1];
    const uint8_t *line = scratch_.line;

    const int64_t position = job_.shading ? int64_t{y} * (job_.shading_rows - 1) * 32768 / job_.height : 0;
    const int16_t *above = job_.shading ? job_.shading + ((position >> 15) * 4 + site) * pairs : nullptr;
    const V fraction = Set(kWords, position & 32767);

    for (size_t pair = 0; pair < pairs; pair += kLanes, line += Reader::kStep) {
      U words[2];
      reader(line, words[0], words[1]);
      const V raw[] = {Signed(words[0]), Signed(words[1])};
      V samples[2];
      for (int half = 0; half < 2; half++) {
        V sample = Sub(raw[half], black[half]);
        if (above) {
          const V upper = At(above, half * pairs + pair), lower = At(above, (4 + half) * pairs + pair);
          sample = MulFixedPoint15(sample, Add(upper, MulFixedPoint15(Sub(lower, upper), fraction)));
        }
        sample = Clamped(MulFixedPoint15(sample, gain[half]), lowest, highest);
        samples[half] = Min(Mul(sample, multiplier), ceiling);
      }
      if (HWY_UNLIKELY(lifts)) {
        const V brighter = Max(samples[0], samples[1]);
        for (int half = 0; half < 2; half++)
          samples[half] = IfThenElse(Gt(raw[half], lift_above[half]), brighter, samples[half]);
      }
      for (int half = 0; half < 2; half++)
        Store(kCompand ? Compand(Add(samples[half], pedestal)) : samples[half], kWords, row.half[half] + pair);
    }
  }

  const ts_isp_job &job_;
  const Scratch &scratch_;
  int held_[kRawRows];
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
