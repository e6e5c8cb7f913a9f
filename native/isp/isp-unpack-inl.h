// Raw rows to linear 14-bit samples: unpacking, black level, lens shading and gains.
#if defined(TS_ISP_UNPACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_UNPACK_INL_H
#undef TS_ISP_UNPACK_INL_H
#else
#define TS_ISP_UNPACK_INL_H
#endif

#include "isp-vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// A raw row, with its even and odd columns apart. Every lane of a vector then has the same colour.
struct RawRow {
  uint16_t *half[2];
  uint16_t &At(int x) const { return half[x & 1][x >> 1]; }
};

// Each reader gives the samples of kLanes pairs of pixels, at 16 bits.
struct ByteReader {
  HWY_INLINE void operator()(const uint8_t *line, int pair, U &even, U &odd) const {
    const U pairs = LoadPairs(line + 2 * pair);
    even = ShiftLeft<8>(pairs);
    odd = HighBytes(pairs);
  }
};

struct WordReader {
  int shift;
  HWY_INLINE void operator()(const uint8_t *line, int pair, U &even, U &odd) const {
    const U first = LoadPairs(line + 4 * pair), second = LoadPairs(line + 4 * pair + 2 * kLanes);
    even = ShiftLeftSame(ConcatEven(kUnsigned, second, first), shift);
    odd = ShiftLeftSame(ConcatOdd(kUnsigned, second, first), shift);
  }
};

// CSI-2 packing: the high bytes of a group of pixels, then a byte with their low bits.
template <int kBits> class PackedReader {
public:
  PackedReader() {
    // Byte shuffles stay inside 128-bit blocks, so each block first gets the 32-bit words that hold its 8 pixels.
    constexpr int kGroup = kBits == 10 ? 4 : 2;
    for (int lane = 0; lane < kLanes; lane++) {
      const int block = lane / 8, pixel = lane % 8;
      const int group = block * kBits % 4 + pixel / kGroup * (kGroup + 1);
      blocks_[lane / 2] = block * kBits / 4 + pixel / 2;
      bytes_[lane] = (group + pixel % kGroup) << 8 | (group + kGroup);
      factors_[lane] = 1 << (16 - kBits - pixel % kGroup * (kBits - 8));
    }
  }

  HWY_INLINE void operator()(const uint8_t *line, int pair, U &even, U &odd) const {
    const uint8_t *start = line + pair * kBits / 4;
    const U first = Read(start), second = Read(start + kLanes * kBits / 8);
    even = ConcatEven(kUnsigned, second, first);
    odd = ConcatOdd(kUnsigned, second, first);
  }

private:
  HWY_INLINE U Read(const uint8_t *start) const {
    const Repartition<int32_t, Words> words;
    auto spread = BitCast(words, LoadU(kBytes, start));
    if (kLanes > 8)
      spread = TableLookupLanes(spread, SetTableIndices(words, blocks_));
    const U both = TableLookupBytes(BitCast(kUnsigned, spread), Load(kUnsigned, bytes_));
    const U low = And(Mul(both, Load(kUnsigned, factors_)), Set(kUnsigned, (0xff << (16 - kBits)) & 0xff));
    return Or(HighBytes(both), low);
  }

  HWY_ALIGN int32_t blocks_[kLanes / 2];
  HWY_ALIGN uint16_t bytes_[kLanes];
  HWY_ALIGN uint16_t factors_[kLanes];
};

// The last few raw rows that were asked for.
class RawRows {
public:
  RawRows(const ts_isp_job &job, const Scratch &scratch) : job_(job), scratch_(scratch) {
    std::fill(held_, held_ + kRawRows, -1);
  }

  // Rows beyond the frame are mirrored, which keeps their colours.
  RawRow Row(int y) {
    y = y < 0 ? -y : std::min(y, 2 * job_.height - 2 - y);
    const int slot = y % kRawRows;
    const RawRow row{{scratch_.raw[slot][0], scratch_.raw[slot][1]}};
    if (held_[slot] != y)
      Unpack(y, row);
    held_[slot] = y;
    return row;
  }

private:
  void Unpack(int y, RawRow row) const {
    const int width = job_.width, bits = job_.bit_depth;
    const int group = bits == 10 ? 4 : 2;
    const int bytes = job_.packed ? (width + group - 1) / group * (group + 1) : bits == 8 ? width : 2 * width;
    // The frame may be uncached DMA memory, so it is read once, in order; this also makes room to overrun.
    memcpy(scratch_.line, job_.input + static_cast<size_t>(y) * job_.stride, bytes);
    if (job_.packed && bits == 10)
      Develop(y, row, packed10_);
    else if (job_.packed)
      Develop(y, row, packed12_);
    else if (bits == 8)
      Develop(y, row, ByteReader{});
    else
      Develop(y, row, WordReader{16 - bits});
    for (int step = 1; step <= 2; step++) {
      row.At(-step) = row.At(step);
      row.At(width - 1 + step) = row.At(width - 1 - step);
    }
  }

  template <class Reader> HWY_INLINE void Develop(int y, RawRow row, const Reader reader) const {
    const int pairs = (job_.width + 1) / 2, site = 2 * (y & 1), shift = job_.gain_shift;
    const U black[] = {Set(kUnsigned, job_.black[site]), Set(kUnsigned, job_.black[site + 1])};
    const U gain[] = {Set(kUnsigned, job_.gain[site]), Set(kUnsigned, job_.gain[site + 1])};
    // Adding this and taking it away again, both saturating, is an unsigned minimum on every instruction set.
    const U headroom = Set(kUnsigned, 0xffff - (TS_ISP_WHITE >> shift) - 1);
    const V white = Set(kWords, TS_ISP_WHITE);
    const uint8_t *line = scratch_.line;

    const int64_t position = job_.shading ? int64_t{y} * (job_.shading_rows - 1) * 32768 / job_.height : 0;
    const int16_t *above = job_.shading ? job_.shading + ((position >> 15) * 4 + site) * pairs : nullptr;
    const V fraction = Set(kWords, position & 32767);

    for (int pair = 0; pair < pairs; pair += kLanes) {
      U samples[2];
      reader(line, pair, samples[0], samples[1]);
      for (int half = 0; half < 2; half++) {
        U sample = SaturatedSub(samples[half], black[half]);
        if (above) {
          const V upper = LoadU(kWords, above + half * pairs + pair);
          const V lower = LoadU(kWords, above + (4 + half) * pairs + pair);
          const V factor = Add(upper, MulFixedPoint15(Sub(lower, upper), fraction));
          sample = MulHigh(sample, Unsigned(Add(factor, factor)));
        }
        sample = SaturatedSub(SaturatedAdd(MulHigh(sample, gain[half]), headroom), headroom);
        Store(Unsigned(Min(Signed(ShiftLeftSame(sample, shift)), white)), kUnsigned, row.half[half] + pair);
      }
    }
  }

  const ts_isp_job &job_;
  const Scratch &scratch_;
  const PackedReader<10> packed10_;
  const PackedReader<12> packed12_;
  int held_[kRawRows];
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
