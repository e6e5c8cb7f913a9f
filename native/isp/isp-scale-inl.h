// Resamples 8-bit planes, first down the columns and then along the row. Sharpening is part of the weights.
#if defined(TS_ISP_SCALE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_SCALE_INL_H
#undef TS_ISP_SCALE_INL_H
#else
#define TS_ISP_SCALE_INL_H
#endif

#include "isp-vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// Samples are filtered as (value - 128) * 256, which a signed multiply can take. Sums come out as 64ths.
template <class D> HWY_INLINE Vec<D> ToByte(D d, Vec<D> sum) {
  return Min(Max(ShiftRight<6>(SaturatedAdd(sum, Set(d, 128 * 64 + 32))), Zero(d)), Set(d, 255));
}

// Gives the rows of one output, at its own size.
class Scaler {
public:
  Scaler(const ts_isp_output &output, const Scratch &scratch, int index)
      : output_(output), scratch_(scratch), own_(scratch.outputs[index]),
        columns_(Sources(output.horizontal, {0, output.width})) {
    if (output.horizontal.taps)
      PlanGroups();
  }

  // The source rows must be in the scratch. The result stays valid while the next row is made.
  Planes Row(int y) const {
    const bool vertical = output_.vertical.taps, horizontal = output_.horizontal.taps;
    const Planes &target = own_.rows[y & 1];
    Planes row = Shifted(scratch_.Rgb(FirstSource(output_.vertical, y)), columns_.first);
    if (vertical)
      SumColumns(y, row = horizontal ? own_.column_sums : target);
    if (horizontal)
      SumAlongRow(row, target);
    if (!vertical && !horizontal && output_.width % 2 == 0)
      return row;
    for (int c = 0; c < 3; c++) {
      if (!vertical && !horizontal)
        memcpy(target.channel[c], row.channel[c], output_.width);
      // The last pixel of an odd row shares its chroma with itself.
      target.channel[c][output_.width] = target.channel[c][output_.width - 1];
    }
    return target;
  }

private:
  static Planes Shifted(Planes row, int x) { return {{row.channel[0] + x, row.channel[1] + x, row.channel[2] + x}}; }

  void SumColumns(int y, const Planes target) const {
    const int taps = output_.vertical.taps, first_slot = output_.vertical.starts[y] % scratch_.rgb_rows;
    const int16_t *weights = output_.vertical.weights + static_cast<size_t>(y) * taps;
    const Planes first = Shifted(scratch_.Rgb(0), columns_.first);
    const ptrdiff_t pitch = scratch_.Rgb(1).channel[0] - scratch_.Rgb(0).channel[0];
    const int slots = scratch_.rgb_rows, width = columns_.end - columns_.first;
    for (int x = 0; x < width; x += 2 * kLanes) {
      V even[3], odd[3];
      for (int c = 0; c < 3; c++)
        even[c] = odd[c] = Zero(kWords);
      for (int tap = 0, slot = first_slot; tap < taps; tap++, slot = slot + 1 == slots ? 0 : slot + 1) {
        const V weight = Set(kWords, weights[tap]);
        for (int c = 0; c < 3; c++) {
          const U pairs = Xor(LoadPairs(first.channel[c] + slot * pitch + x), Set(kUnsigned, 0x8080));
          even[c] = Add(even[c], MulFixedPoint15(Signed(ShiftLeft<8>(pairs)), weight));
          odd[c] = Add(odd[c], MulFixedPoint15(Signed(HighBytes(pairs)), weight));
        }
      }
      for (int c = 0; c < 3; c++)
        StorePairs(Pairs(ToByte(kWords, even[c]), ToByte(kWords, odd[c])), target.channel[c] + x);
    }
  }

  void PlanGroups() {
    const ts_isp_axis &axis = output_.horizontal;
    for (int x = 0; x < output_.width; group_count_++) {
      Group &group = own_.groups[group_count_];
      int16_t *weights = own_.group_weights + static_cast<size_t>(group_count_) * axis.taps * kGroupLanes;
      const int start = axis.starts[x];
      group.source = start - columns_.first;
      group.target = x;
      for (int lane = 0; lane < kGroupLanes; lane++) {
        const bool is_member = x < output_.width && axis.starts[x] - start < 16;
        group.shuffle[2 * lane] = 0x80;
        group.shuffle[2 * lane + 1] = is_member ? axis.starts[x] - start : 0;
        for (int tap = 0; tap < axis.taps; tap++)
          weights[tap * kGroupLanes + lane] = is_member ? axis.weights[static_cast<size_t>(x) * axis.taps + tap] : 0;
        x += is_member;
      }
    }
  }

  // A group that is not full writes past its members, and the next one writes over that.
  void SumAlongRow(const Planes source, const Planes target) const {
    const FixedTag<int16_t, kGroupLanes> words;
    const Repartition<uint8_t, decltype(words)> bytes;
    const Rebind<uint8_t, decltype(words)> narrow;
    const int taps = output_.horizontal.taps;
    const int16_t *weights = own_.group_weights;
    for (const Group *group = own_.groups, *end = group + group_count_; group < end; group++) {
      const auto shuffle = Load(bytes, group->shuffle);
      const int from = group->source, to = group->target;
      decltype(Zero(words)) sums[] = {Zero(words), Zero(words), Zero(words)};
      for (int tap = 0; tap < taps; tap++, weights += kGroupLanes) {
        const auto weight = Load(words, weights);
        for (int c = 0; c < 3; c++) {
          const auto samples = Xor(LoadU(bytes, source.channel[c] + from + tap), Set(bytes, 0x80));
          sums[c] = Add(sums[c], MulFixedPoint15(BitCast(words, TableLookupBytesOr0(samples, shuffle)), weight));
        }
      }
      for (int c = 0; c < 3; c++)
        StoreU(DemoteTo(narrow, ShiftRight<6>(SaturatedAdd(sums[c], Set(words, 128 * 64 + 32)))), narrow,
               target.channel[c] + to);
    }
  }

  const ts_isp_output &output_;
  const Scratch &scratch_;
  const OutputScratch &own_;
  const Span columns_;
  int group_count_ = 0;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
