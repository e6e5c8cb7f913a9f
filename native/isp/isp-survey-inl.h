// Looks at a few rows before a frame is developed: for its noise, and for how it has moved.
#if defined(TS_ISP_SURVEY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_SURVEY_INL_H
#undef TS_ISP_SURVEY_INL_H
#else
#define TS_ISP_SURVEY_INL_H
#endif

#include "isp-temporal-inl.h"
#include "isp-unpack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

constexpr int kBlockLength = 32;

// Green against its four diagonal neighbours. The block's own mean is taken off, since the two greens may differ.
inline void Survey(const ts_isp_job &job, RawRows &raw, float *blocks) {
  const int usable = job.width / 2 - 2, length = std::min(usable, kBlockLength);
  for (int row = 0; row < TS_ISP_SURVEY_SIDE; row++) {
    const int y = 1 + (2 * row + 1) * (job.height - 2) / (2 * TS_ISP_SURVEY_SIDE), half = 1 - ColourHalf(job, y);
    const int16_t *above = raw.Row(y - 1).half[1 - half] + half, *here = raw.Row(y).half[half];
    const int16_t *below = raw.Row(y + 1).half[1 - half] + half;
    for (int column = 0; column < TS_ISP_SURVEY_SIDE; column++, blocks += 2) {
      const int first = 1 + column * (usable - length) / (TS_ISP_SURVEY_SIDE - 1);
      int level = 0, peak = 0, sum = 0;
      int64_t squares = 0;
      for (int i = first; i < first + length; i++) {
        const int64_t detail = 4 * here[i] - above[i - 1] - above[i] - below[i - 1] - below[i];
        level += here[i], peak = std::max<int>(peak, here[i]), sum += detail, squares += detail * detail;
      }
      blocks[0] = peak >= job.ceiling ? -1 : static_cast<float>(std::max(level, 0)) / length;
      // Noise of variance 1 gives that detail a variance of 16 + 4.
      blocks[1] = (squares - static_cast<double>(sum) * sum / length) / (20 * (length - 1));
    }
  }
}

// Pieces of this frame, as the past would hold them.
class MotionSearch {
public:
  MotionSearch(const ts_isp_job &job, const Scratch &scratch, RawRows &raw, const ts_isp_past &past)
      : past_(past), stride_(job.denoise.history_stride) {
    const int pairs = (job.width + 1) / 2, span = past.end_row - past.first_row;
    const SplitRow companded = scratch.rings.companded[0];
    for (int row = 0; row < kRows; row++) {
      const int y = past.first_row + span * (row + 1) / (kRows + 1);
      raw.Companded(y, companded);
      memset(scratch.line, 0, kBlockLength);
      Remember(companded, pairs, scratch.line);
      for (int column = 0; column < kColumns; column++) {
        Piece &piece = pieces_[row * kColumns + column];
        piece.x = std::max(job.width - kBlockLength, 0) * (2 * column + 1 + row % 2) / (2 * kColumns + 1), piece.y = y;
        memcpy(piece.bytes, scratch.line + piece.x, kBlockLength);
        for (int i = 0; i < kBlockLength * IsRescaled(past); i++) {
          const int site = 2 * (y & 1) + ((piece.x + i) & 1);
          const int then = (32 * piece.bytes[i] - past.offset[site]) * 32768 / (32768 + past.scale[site]);
          piece.bytes[i] = std::clamp((then + 16) / 32, 0, 255);
        }
      }
    }
  }

  // Walks downhill from no shift or the given one. A step must gain more than noise would by chance.
  float Improve(int32_t &x, int32_t &y) const {
    int best = Cost(0, 0), best_x = 0, best_y = 0;
    const auto attempt = [&](int at_x, int at_y) {
      const int cost = std::max(std::abs(at_x), std::abs(at_y)) > TS_ISP_MAX_MOTION ? best : Cost(at_x, at_y);
      if (cost < best - best / 32)
        best = cost, best_x = at_x, best_y = at_y;
    };
    attempt(x, y);
    for (const int step : {1, 4, 2, 1}) {
      do {
        x = best_x, y = best_y;
        for (int around = 0; around < 9; around++)
          if (around != 4)
            attempt(x + (around % 3 - 1) * step, y + (around / 3 - 1) * step);
      } while (x != best_x || y != best_y);
    }
    return 32.0f * best / (kRows * kColumns * kBlockLength);
  }

private:
  static constexpr int kRows = 10, kColumns = 8;

  struct Piece {
    uint8_t bytes[kBlockLength];
    int x, y;
  };

  int Cost(int shift_x, int shift_y) const {
    int cost = 0;
    for (const Piece &piece : pieces_) {
      const int parity = piece.y & 1;
      const ptrdiff_t y = std::clamp(piece.y + 2 * shift_y, past_.first_row + parity, past_.end_row - 2 + parity);
      const uint8_t *then = past_.rows + y * stride_ + piece.x + 2 * shift_x;
      for (int i = 0; i < kBlockLength; i++)
        cost += std::abs(piece.bytes[i] - then[i]);
    }
    return cost;
  }

  const ts_isp_past &past_;
  const int stride_;
  Piece pieces_[kRows * kColumns];
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
