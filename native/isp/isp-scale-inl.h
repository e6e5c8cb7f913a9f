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
HWY_INLINE V Level(V sum) {
  return ShiftRight<6>(SaturatedAdd(sum, All(128 * 64 + 32)));
}

HWY_INLINE V ToByte(V sum) {
  return Clamped(Level(sum), Zero(kWords), All(255));
}

// Each block of 128 bits goes to a place of its own, as bytes.
template <class D, class Start> HWY_INLINE void StoreNarrowBlocks(D, Vec<D> words, const Start &start, int first = 0) {
  constexpr int kBlocks = MaxLanes(D()) / kGroupLanes;
  if constexpr (kBlocks == 1) {
    const Rebind<uint8_t, D> narrow;
    StoreU(DemoteTo(narrow, words), narrow, start(first));
  } else {
    StoreNarrowBlocks(Half<D>(), LowerHalf(Half<D>(), words), start, first);
    StoreNarrowBlocks(Half<D>(), UpperHalf(Half<D>(), words), start, first + kBlocks / 2);
  }
}

// Gives the rows of one output, at its own size.
class Scaler {
public:
  Scaler(const ts_isp_output &output, const OutputScratch &own)
      : output_(output), own_(own), columns_(Sources(output.horizontal, {0, output.width})) {
    if (output.horizontal.taps)
      PlanGroups();
  }

  // The source rows must be in the scratch. The result stays valid while the next row is made.
  Planes Row(int y) const { return own_.source.channels == 1 ? Row<1>(y) : Row<3>(y); }

private:
  static constexpr int kGroupsInVector = kLanes / kGroupLanes, kMostUnrolledTaps = 4;

  static constexpr int NextUnrolled(int taps) { return taps > 2 ? taps - 1 : 0; }
  static Planes Shifted(Planes row, int x) { return {{row.channel[0] + x, row.channel[1] + x, row.channel[2] + x}}; }

  template <int kChannels> Planes Row(int y) const {
    const bool vertical = output_.vertical.taps, horizontal = output_.horizontal.taps;
    const Planes &target = own_.rows[y & 1];
    Planes row = Shifted(own_.source[FirstSource(output_.vertical, y)], columns_.first);
    if (vertical)
      SumColumns<kChannels>(y, row = horizontal ? own_.column_sums : target);
    if (horizontal)
      SumAlongRow<kChannels>(row, target);
    if (!vertical && !horizontal && output_.width % 2 == 0)
      return row;
    for (int c = 0; c < kChannels; c++) {
      if (!vertical && !horizontal)
        memcpy(target.channel[c], row.channel[c], output_.width);
      // The last pixel of an odd row shares its chroma with itself.
      target.channel[c][output_.width] = target.channel[c][output_.width - 1];
    }
    return target;
  }

  // A slight change of size has so few taps that a loop over them would cost as much as they do. 0 is any number.
  template <int kChannels, int kTaps = kMostUnrolledTaps> void SumColumns(int y, const Planes target) const {
    if (kTaps && output_.vertical.taps != kTaps)
      return SumColumns<kChannels, NextUnrolled(kTaps)>(y, target);
    const int taps = kTaps ? kTaps : output_.vertical.taps, slots = own_.source.size,
              first_slot = output_.vertical.starts[y] % slots;
    const int16_t *weights = output_.vertical.weights + static_cast<size_t>(y) * taps;
    const Planes first = Shifted(own_.source[0], columns_.first);
    const ptrdiff_t pitch = kChannels * own_.source.pitch;
    for (int x = 0, width = columns_.end - columns_.first; x < width; x += 2 * kLanes) {
      V even[kChannels], odd[kChannels];
      for (int c = 0; c < kChannels; c++)
        even[c] = odd[c] = Zero(kWords);
      for (int tap = 0, slot = first_slot; tap < taps; tap++, slot = slot + 1 == slots ? 0 : slot + 1) {
        const V weight = Set(kWords, weights[tap]);
        for (int c = 0; c < kChannels; c++) {
          const U pairs = Xor(LoadPairs(first.channel[c] + slot * pitch + x), Set(kUnsigned, 0x8080));
          even[c] = Add(even[c], MulFixedPoint15(Signed(ShiftLeft<8>(pairs)), weight));
          odd[c] = Add(odd[c], MulFixedPoint15(Signed(HighBytes(pairs)), weight));
        }
      }
      for (int c = 0; c < kChannels; c++)
        StorePairs(Pairs(ToByte(even[c]), ToByte(odd[c])), target.channel[c] + x);
    }
  }

  // Empty groups fill the last vector.
  void PlanGroups() {
    const ts_isp_axis &axis = output_.horizontal;
    for (int x = 0; x < output_.width || group_count_ % kGroupsInVector; group_count_++) {
      const int block = group_count_ % kGroupsInVector, start = axis.starts[std::min(x, output_.width - 1)];
      int16_t *weights =
          own_.group_weights + (static_cast<size_t>(group_count_ - block) * axis.taps + block) * kGroupLanes;
      own_.groups[group_count_] = {start - columns_.first, x};
      for (int lane = 0; lane < kGroupLanes; lane++) {
        const bool is_member = x < output_.width && axis.starts[x] - start < 16;
        // An index of 0x80 gives the low byte a zero.
        own_.group_shuffles[group_count_ * kGroupLanes + lane] = (is_member ? axis.starts[x] - start : 0) << 8 | 0x80;
        for (int tap = 0; tap < axis.taps; tap++)
          weights[tap * kLanes + lane] = is_member ? axis.weights[static_cast<size_t>(x) * axis.taps + tap] : 0;
        taps_in_reach_ = std::min(taps_in_reach_, is_member ? 16 - (axis.starts[x] - start) : 16);
        x += is_member;
      }
    }
  }

  // A group that is not full writes past its members, and the next one writes over that.
  template <int kChannels, int kTaps = kMostUnrolledTaps>
  void SumAlongRow(const Planes source, const Planes target) const {
    if (kTaps && (output_.horizontal.taps != kTaps || taps_in_reach_ < kTaps))
      return SumAlongRow<kChannels, NextUnrolled(kTaps)>(source, target);
    const int taps = kTaps ? kTaps : output_.horizontal.taps, reach = kTaps ? kTaps : taps_in_reach_;
    const int16_t *weights = own_.group_weights, *shuffles = own_.group_shuffles;
    for (const Group *next = own_.groups, *end = next + group_count_; next < end; next += kGroupsInVector) {
      const V first_shuffle = Load(kWords, shuffles);
      shuffles += kLanes;
      V sums[kChannels];
      for (V &sum : sums)
        sum = Zero(kWords);
      for (int tap = 0; tap < taps;) {
        Vec<Bytes> bytes[kChannels];
        for (int c = 0; c < kChannels; c++)
          bytes[c] = Xor(LoadBlocks(kBytes, [&](int i) { return source.channel[c] + next[i].source + tap; }),
                         Set(kBytes, 0x80));
        V shuffle = first_shuffle;
        for (const int last = std::min(tap + reach, taps); tap < last; tap++, weights += kLanes) {
          for (int c = 0; c < kChannels; c++) {
            const V samples = BitCast(kWords, TableLookupBytesOr0(bytes[c], BitCast(kBytes, shuffle)));
            sums[c] = Add(sums[c], MulFixedPoint15(samples, Load(kWords, weights)));
          }
          shuffle = Add(shuffle, All(0x100));
        }
      }
      const int first = next->target;
      const bool is_unbroken = next[kGroupsInVector - 1].target == first + kLanes - kGroupLanes;
      const Rebind<uint8_t, Words> narrow;
      for (int c = 0; c < kChannels; c++) {
        if (is_unbroken)
          StoreU(DemoteTo(narrow, Level(sums[c])), narrow, target.channel[c] + first);
        else
          StoreNarrowBlocks(kWords, Level(sums[c]), [&](int i) { return target.channel[c] + next[i].target; });
      }
    }
  }

  const ts_isp_output &output_;
  const OutputScratch &own_;
  const Span columns_;
  int group_count_ = 0;
  int taps_in_reach_ = 16; // How many taps one load of 16 bytes serves, in every group.
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
