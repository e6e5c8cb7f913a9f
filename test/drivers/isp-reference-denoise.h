// The stages that work on companded samples, written plainly: each makes a whole picture from the one before.
#pragma once
#include "isp.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <vector>

inline int Product(int a, int b) {
  return (a * b + 16384) >> 15;
}

inline int Average(int a, int b) {
  return (a + b + 1) / 2;
}

#if defined(__x86_64__) || defined(__i386__)
#include <cstring>
#include <immintrin.h>

__attribute__((target("avx512f"))) inline int EstimatedSqrt(float square) {
  const float inverse = _mm_cvtss_f32(_mm_rsqrt14_ss(_mm_setzero_ps(), _mm_set_ss(square)));
  return square == 0 ? 0 : std::lrint(static_cast<double>(square) * inverse);
}
#endif

inline int Compand(int linear) {
#if defined(__arm__) || defined(__aarch64__)
  int halvings = 0, root = 0;
  for (; linear < 8192 && halvings < 7; halvings++)
    linear *= 4;
  for (const int coefficient : {-3519, 11544, -16030, 16795, 2069})
    root = Product(linear, root) + coefficient;
  return (root + (1 << halvings) / 2) >> halvings;
#else
  const float square = linear * TS_ISP_COMPAND_SCALE * TS_ISP_COMPAND_SCALE;
#if defined(__x86_64__) || defined(__i386__)
  if (strncmp(ts_isp_target(), "AVX3", 4) == 0)
    return EstimatedSqrt(square);
#endif
  return std::lrint(std::sqrt(square));
#endif
}

class Cleaned {
public:
  template <class Linear>
  Cleaned(const ts_isp_job &job, Linear linear)
      : job_(job), settings_(job.denoise), width_((job.width + 1) & ~1), height_((job.height + 1) & ~1) {
    companded_ = Make([&](int x, int y) {
      const int column = x < job.width ? x : x - 2, row = y < job.height ? y : y - 2;
      return Compand(std::max(
          Lifted(linear(x, y), (linear(x - 1, y) + linear(x + 1, y)) >> 1, column, row) + settings_.pedestal, 0));
    });
    repaired_ = settings_.stuck_excess ? Make([&](int x, int y) { return Repaired(x, y); }) : companded_;
    shares_ = Make([&](int x, int y) { return PastShare(x & ~1, y & ~1); });
    clean_ = Make([&](int x, int y) {
      const int now = At(repaired_, x, y), share = At(shares_, x, y);
      return share ? now + Product(Past(x, y) - now, share) : now;
    });
    green_ = clean_;
    if (job.demosaic != TS_ISP_MONO)
      Demosaic();
    for (int level = 0; level < settings_.luma_levels; level++)
      green_ = Make([&](int x, int y) { return SmoothedGreen(x, y, level); });
  }

  void Remember() const {
    for (int y = settings_.first_row; y < settings_.end_row; y++)
      for (int x = 0; x < width_; x++)
        settings_.future[y * settings_.history_stride + x] = (At(clean_, x, y) + 16) / 32;
  }

  int Green(int x, int y) const { return At(green_, x, y); }
  int Grey(int x, int y) const { return Light(At(green_, x, y)); }

  // The row's own colour, green, and the other colour.
  std::array<int, 3> Pixel(int x, int y) const {
    const auto upright = [&](int at) { return Average(At(differences_, at, y - 1), At(differences_, at, y + 1)); };
    if (IsColour(x, y))
      return Colours(At(green_, x, y), At(differences_, x, y), Average(upright(x - 1), upright(x + 1)));
    return Colours(At(green_, x, y), Average(At(differences_, x - 1, y), At(differences_, x + 1, y)), upright(x));
  }

  int QuadGreen(int column, int row) const {
    return Average(Centred(clean_, column, 2 * row, false), Centred(clean_, column, 2 * row + 1, false));
  }

  std::array<int, 3> Quad(int column, int row) const {
    return Colours(QuadGreen(column, row), Centred(differences_, column, 2 * row, true),
                   Centred(differences_, column, 2 * row + 1, true));
  }

private:
  using Picture = std::vector<int>;
  static constexpr int kMaxCompanded = 8175, kBias = 16384;

  int Centred(const Picture &picture, int column, int y, bool of_colour) const {
    const int x = 2 * column + (IsColour(0, y) != of_colour);
    return Average(At(picture, x, y),
                   Average(At(picture, x, y % 2 ? y - 2 : y + 2), At(picture, x % 2 ? x - 2 : x + 2, y)));
  }

  template <class Maker> Picture Make(Maker make) const {
    Picture picture;
    for (int y = 0; y < height_; y++)
      for (int x = 0; x < width_; x++)
        picture.push_back(make(x, y));
    return picture;
  }

  // Beyond the edge, the nearest sample of the same site holds.
  static int Inside(int at, int size) { return std::clamp(at, at & 1, size - 2 + (at & 1)); }
  int At(const Picture &picture, int x, int y) const {
    return picture[Inside(y, height_) * width_ + Inside(x, width_)];
  }
  bool IsColour(int x, int y) const { return ((x ^ y ^ job_.red_column ^ job_.red_row) & 1) == 0; }
  static int Within(int value, int limit) { return std::clamp(value, -limit, limit); }

  int Light(int root) const {
    const auto square = [](int of) { return of * of >> 16; };
    return square(std::clamp(4 * root, 0, 32767)) - square(4 * Compand(settings_.pedestal));
  }

  std::array<int, 3> Colours(int green, int own, int other) const {
    return {Light(green + own - kBias), Light(green), Light(green + other - kBias)};
  }

  int LiftAmount(int x, int y) const {
    const int position = int64_t{y} * (job_.lift_rows - 1) * 32768 / job_.height;
    const int16_t *above = job_.lift + position / 32768 * (width_ / 2) + x / 2;
    return *above + Product(above[width_ / 2] - *above, position % 32768);
  }

  int Lifted(int sample, int beside, int x, int y) const {
    if (!job_.lift)
      return sample;
    const int green = job_.demosaic != TS_ISP_MONO && IsColour(x, y) ? beside : sample;
    int share = 0;
    for (int part = 0; part < 2; part++) {
      const int left = std::max(job_.lift_end[part] - std::max(green, 0), 0) * job_.lift_slope[part];
      share += Product(Product(left, left), Product(left, left));
    }
    const int added = 8 * std::min(Product(2 * sample, Product(std::min(share, 32767), LiftAmount(x, y))), 2047);
    return std::clamp(sample + added, -32768, job_.ceiling);
  }

  int Repaired(int x, int y) const {
    const auto fold = [](int at, int size) { return at < 0 ? at + 4 : at >= size ? at - 4 : at; };
    const auto at = [&](int dx, int dy) { return companded_[fold(y + dy, height_) * width_ + fold(x + dx, width_)]; };
    const int centre = at(0, 0);
    const bool is_hot = centre > std::max({at(-2, 0), at(2, 0), at(0, -2), at(0, 2)});
    // Turned over for a dark sample, so that one rule serves both.
    const int sign = is_hot ? 1 : -1;
    const auto up = [&](int dx, int dy) { return sign * at(dx, dy); };
    const auto ring = {up(-2, 0), up(2, 0), up(0, -2), up(0, 2), up(-2, -2), up(2, 2), up(2, -2), up(-2, 2)};
    const int line = std::max(
        {up(-2, 0), up(2, 0), up(0, -2), up(0, 2), std::min(up(-2, -2), up(2, 2)), std::min(up(2, -2), up(-2, 2))});
    int evidence = 0, bend_x = 0, bend_y = 0;
    for (const int side : {-1, 1}) {
      evidence = std::max({evidence, up(side, 0) - std::max(up(side, -2), up(side, 2)),
                           up(0, side) - std::max(up(-2, side), up(2, side))});
      bend_y += at(side, 0) - Average(at(side, -2), at(side, 2));
      bend_x += at(0, side) - Average(at(-2, side), at(2, side));
    }
    const bool is_lone =
        up(0, 0) - std::max(ring) > (std::max(ring) - std::min(ring)) / 2 + 3 * evidence + settings_.lone_excess;
    const int extreme = sign * Compand(settings_.pedestal + (is_hot ? job_.ceiling - job_.ceiling / 32 : 4));
    const bool is_stuck = up(0, 0) > extreme && std::max({up(-1, 0), up(1, 0), up(0, -1), up(0, 1)}) < extreme &&
                          up(0, 0) - line > settings_.stuck_excess;
    if (!is_lone && !is_stuck)
      return centre;
    return std::clamp(std::abs(bend_x) < std::abs(bend_y) ? Average(at(-2, 0), at(2, 0)) + (bend_x >> 1)
                                                          : Average(at(0, -2), at(0, 2)) + (bend_y >> 1),
                      0, kMaxCompanded);
  }

  int Past(int x, int y) const {
    const ts_isp_past &past = settings_.past;
    const int sample = 32 * past.rows[(y + 2 * past.shift_y) * settings_.history_stride + x + 2 * past.shift_x];
    const int site = y % 2 * 2 + x % 2;
    return std::clamp(sample + past.offset[site] + Product(sample, past.scale[site]), 0, kMaxCompanded);
  }

  int UsualNoise(int x, int y) const {
    if (!job_.lift)
      return ShadedNoise(x, y);
    const int green = At(repaired_, (x & ~1) + IsColour(0, 0), y & ~1);
    const int share = Product(LiftAmount(x, y & ~1), 8 * std::max(TS_ISP_LIFT_NOISE_END - 1 - green, 0));
    return ShadedNoise(x, y) + Product(share, settings_.lift_noise);
  }

  int ShadedNoise(int x, int y) const {
    if (!job_.shading)
      return settings_.noise;
    const int row = (2 * (y & ~1) * (job_.shading_rows - 1) + height_) / (2 * height_);
    return settings_.noise +
           Product(job_.shading[(4 * row + IsColour(0, 0)) * (width_ / 2) + x / 2], settings_.noise_slope);
  }

  int PastShare(int left, int top) const {
    const ts_isp_past &past = settings_.past;
    if (!past.rows || top + 2 * past.shift_y < past.first_row || top + 2 * past.shift_y >= past.end_row)
      return 0;
    const auto change = [&](int at) {
      int apart = 0, together = 0;
      for (int site = 0; site < 4; site++) {
        const int x = Inside(at, width_) + site % 2, y = top + site / 2, step = Past(x, y) - At(repaired_, x, y);
        apart += std::abs(step), together += step;
      }
      return std::max(apart / 4, Product(std::abs(together), 14336));
    };
    const int near = Average(Average(change(left - 2), change(left + 2)), change(left));
    return std::clamp(UsualNoise(left, top) / 2 - near, 0, settings_.blend_span) * settings_.blend_slope;
  }

  int Limit(int x, int y, int share) const {
    const int usual = UsualNoise(x, y), past = At(shares_, x, y);
    return Product(usual - Product(usual, past - past / 4), share);
  }

  static int Smoothed(int centre, std::array<int, 4> around, int limit) {
    for (int &value : around)
      value = centre + Within(value - centre, limit);
    const int mean = Average(Average(around[0], around[1]), Average(around[2], around[3]));
    return Average(Average(centre, mean), mean);
  }

  int Difference(int x, int y) const {
    const auto at = [&](int dx, int dy) { return At(clean_, x + dx, y + dy); };
    const auto mean = [&](int dx, int dy) { return Average(at(-dx, -dy), at(dx, dy)); };
    if (job_.demosaic == TS_ISP_BILINEAR)
      return at(0, 0) - Average(mean(1, 0), mean(0, 1));
    const int bend_x = at(0, 0) - mean(2, 0), bend_y = at(0, 0) - mean(0, 2);
    const int across = mean(1, 0) + (bend_x >> 1), upright = mean(0, 1) + (bend_y >> 1);
    const int rougher =
        ((std::abs(at(0, -1) - at(0, 1)) - std::abs(at(-1, 0) - at(1, 0))) >> 1) + std::abs(bend_y) - std::abs(bend_x);
    const int lean = Within(across - upright, std::abs(rougher)) * (rougher < 0 ? -1 : 1);
    return at(0, 0) - std::clamp((across + upright + lean) >> 1, 0, kMaxCompanded);
  }

  void Demosaic() {
    const Picture noisy = differences_ = Make([&](int x, int y) { return Difference(x, y) + kBias; });
    for (int level = 0; level < settings_.chroma_levels; level++) {
      differences_ = Make([&](int x, int y) {
        const int far = 2 << level, share = settings_.chroma[(y % 2 != job_.red_row) * TS_ISP_CHROMA_LEVELS + level];
        const auto at = [&](int dx, int dy) { return At(differences_, x + dx, y + dy); };
        return Smoothed(at(0, 0), {at(-far, 0), at(far, 0), at(0, -far), at(0, far)}, Limit(x, y, share));
      });
    }
    green_ = Make([&](int x, int y) {
      const int difference = IsColour(x, y) ? Average(At(noisy, x, y), At(differences_, x, y)) - kBias : 0;
      return std::clamp(At(clean_, x, y) - difference, 0, kMaxCompanded);
    });
  }

  int SmoothedGreen(int x, int y, int level) const {
    const auto at = [&](int dx, int dy) { return At(green_, x + dx, std::clamp(y + dy, 0, height_ - 1)); };
    const int far = 1 << level, limit = Limit(x, y, settings_.luma[level]);
    const int smoothed = Smoothed(at(0, 0), {at(-far, 0), at(far, 0), at(0, -far), at(0, far)}, limit);
    if (level > 0 || !settings_.sharpen)
      return smoothed;
    const int detail = at(0, 0) - Average(Average(at(-1, 0), at(1, 0)), Average(at(0, -1), at(0, 1)));
    const int beyond = detail - Within(detail, limit + settings_.sharpen_floor);
    return std::clamp(smoothed + Within(Product(4 * beyond, settings_.sharpen), settings_.sharpen_limit), 0,
                      kMaxCompanded);
  }

  const ts_isp_job &job_;
  const ts_isp_denoise &settings_;
  const int width_, height_;
  Picture companded_, repaired_, shares_, clean_, differences_, green_;
};
