// What native/isp/isp.h promises, written plainly: one pixel at a time, with no rows kept and no vectors.
#pragma once
#include "isp-reference-denoise.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <vector>

class Reference {
public:
  using Colour = std::array<int, 3>;

  explicit Reference(const ts_isp_job &job) : job_(job), width_((job.width + job.by_quads) >> job.by_quads) {
    for (int y = 0; y < job.height; y++)
      for (int x = 0; x < job.width; x++)
        linear_.push_back(Lifted(x, y));
    if (job.is_companded)
      cleaned_.emplace(job, [this](int x, int y) { return Linear(x, y); });
    for (int y = 0; y < (job.height + job.by_quads) >> job.by_quads; y++)
      for (int x = 0; x < width_; x++)
        rgb_.push_back(Develop(x, y));
  }

  void Remember() const { cleaned_->Remember(); }

  void Write(const ts_isp_output &output) const {
    if (output.packing > TS_ISP_PACK_PLANAR)
      return WritePart(output);
    const int pixel_size = output.packing == TS_ISP_PACK_1 ? 1 : output.packing == TS_ISP_PACK_3 ? 3 : 4;
    const bool has_pairs = output.packing == TS_ISP_PACK_LUMA_FIRST || output.packing == TS_ISP_PACK_LUMA_SECOND;
    for (int y = 0; y < output.height; y++) {
      uint8_t *row = output.planes[0] + y * output.strides[0];
      for (int x = 0; x < output.width + (has_pairs && output.width % 2); x++) {
        const Colour pixel = Scaled(output, x, y);
        const auto channel = [&](int c) { return output.has_mix ? Mix(output, c, Times(pixel, 128)) : pixel[c]; };
        if (output.packing <= TS_ISP_PACK_4) {
          for (int i = 0; i < pixel_size; i++)
            row[x * pixel_size + i] = output.order[i] == 3 ? 255 : channel(output.order[i]);
        } else if (has_pairs) {
          const int luma_at = output.packing == TS_ISP_PACK_LUMA_SECOND;
          row[2 * x + luma_at] = channel(0);
          row[2 * x + 1 - luma_at] = Mix(output, 1 + x % 2, Mean(output, x & ~1, y, y));
        } else {
          row[x] = channel(0);
          if (x % 2 == 0 && y % 2 == 0)
            WriteChroma(output, x, y);
        }
      }
    }
  }

  ts_isp_statistics Statistics() const {
    ts_isp_statistics statistics{};
    const int rows = TS_ISP_ZONE_ROWS * TS_ISP_ZONE_SIDE, columns = TS_ISP_ZONE_COLUMNS * TS_ISP_ZONE_SIDE;
    const int step = (job_.width / 2 - 1) * 65536 / columns;
    for (int j = 0; j < rows; j++) {
      for (int i = 0; i < columns; i++) {
        const int left = (step / 8 * (j * 3 % 8) + i * step) / 65536 * 2,
                  top = (2 * j + 1) * (job_.height / 2) / (2 * rows) * 2;
        const int x[] = {left + job_.red_column, left + 1 - job_.red_column},
                  y[] = {top + job_.red_row, top + 1 - job_.red_row};
        const int red = std::max(Linear(x[0], y[0]), 0), blue = std::max(Linear(x[1], y[1]), 0),
                  first = Linear(x[1], y[0]), second = Linear(x[0], y[1]);
        const int green = std::max(first + second, 0) / 2, luma = (5 * red + 9 * green + 2 * blue) / 16,
                  across = first - Linear(x[1] + 2, y[0]);
        ts_isp_zone &zone = statistics.zones[j / 8 * TS_ISP_ZONE_COLUMNS + i / 8];
        if (red < TS_ISP_CLIPPED && green < TS_ISP_CLIPPED && blue < TS_ISP_CLIPPED)
          zone.red += red, zone.green += green, zone.blue += blue, zone.unclipped++;
        zone.luma += luma;
        zone.focus += (across * across + (first - second) * (first - second)) / 64;
        statistics.histogram[luma / 128]++;
      }
    }
    return statistics;
  }

private:
  static int Saturate(int value) { return std::clamp(value, -32768, 32767); }
  static Colour Times(Colour c, int factor) { return {c[0] * factor, c[1] * factor, c[2] * factor}; }

  int Sample(int x, int y) const {
    const uint8_t *row = job_.input + y * job_.stride;
    if (job_.packed && job_.bit_depth == 10)
      return row[x / 4 * 5 + x % 4] << 8 | (row[x / 4 * 5 + 4] >> (x % 4 * 2) & 3) << 6;
    if (job_.packed)
      return row[x / 2 * 3 + x % 2] << 8 | (row[x / 2 * 3 + 2] >> (x % 2 * 4) & 15) << 4;
    return ((job_.bit_depth == 8 ? row[x] : row[2 * x] | row[2 * x + 1] << 8) << (16 - job_.bit_depth)) & 65535;
  }

  int Linearise(int x, int y) const {
    const int site = y % 2 * 2 + x % 2, pairs = (job_.width + 1) / 2;
    int value = Sample(x, y) / 2 - job_.black[site];
    if (job_.shading) {
      const int position = int64_t{y} * (job_.shading_rows - 1) * 32768 / job_.height;
      const int16_t *above = job_.shading + (position / 32768 * 4 + site) * pairs + x / 2;
      value = Product(value, *above + Product(above[4 * pairs] - *above, position % 32768));
    }
    const int shift = job_.gain_shift;
    return std::min(std::max(Product(value, job_.gain[site]), -(job_.denoise.pedestal >> shift)) * (1 << shift),
                    job_.ceiling);
  }

  int Lifted(int x, int y) const {
    const int from = job_.lift_from[y % 2 * 2 + x % 2];
    return from && Sample(x, y) / 2 >= from ? std::max(Linearise(x, y), Linearise(x ^ 1, y)) : Linearise(x, y);
  }

  int Linear(int x, int y) const {
    const auto mirror = [](int at, int size) { return std::min(std::abs(at), 2 * size - 2 - std::abs(at)); };
    return linear_[mirror(y, job_.height) * job_.width + mirror(x, job_.width)];
  }

  // The row's own colour, green, and the other colour.
  Colour Demosaic(int x, int y, bool at_green) const {
    if (cleaned_)
      return job_.by_quads ? cleaned_->Quad(x, y) : cleaned_->Pixel(x, y);
    const auto pair = [&](int at, int dx, int dy) { return Average(Linear(at - dx, y - dy), Linear(at + dx, y + dy)); };
    const int centre = Linear(x, y), across = pair(x, 1, 0), down = pair(x, 0, 1);
    if (at_green)
      return {across, centre, down};
    return {centre, Average(across, down), Average(pair(x - 1, 0, 1), pair(x + 1, 0, 1))};
  }

  int Tone(int value) const {
    const int x = std::clamp(value, 0, 4095);
    if (!job_.has_tone)
      return (x * 16 - x / 16 + 128) / 256;
    const int segment = x < 256 ? x / 16 : 15 + x / 256, fraction = x < 256 ? x % 16 * 16 : x % 256;
    return job_.tone[segment] + ((job_.tone[segment + 1] - job_.tone[segment]) * fraction + 128) / 256;
  }

  Colour Develop(int x, int y) const {
    if (job_.demosaic == TS_ISP_MONO)
      return Times({1, 1, 1}, Tone(cleaned_ ? Product(cleaned_->Grey(x, y), job_.matrix[0]) : Linear(x, y) >> 2));
    const bool red_row = (job_.by_quads ? 0 : y % 2) == job_.red_row;
    const Colour site = Demosaic(x, y, (x % 2 == job_.red_column) != red_row);
    const int own = red_row ? 0 : 2;
    Colour result;
    for (int c = 0; c < 3; c++) {
      const int16_t *row = job_.matrix + 3 * c;
      const int mixed =
          Saturate(Saturate(Product(site[1], row[1]) + Product(site[0], row[own])) + Product(site[2], row[2 - own]));
      result[c] = Tone(job_.has_matrix ? mixed * (1 << job_.matrix_shift) : site[c == 1 ? 1 : c == own ? 0 : 2] >> 2);
    }
    return result;
  }

  template <class Source> static int Filter(const ts_isp_axis &axis, int index, Source source) {
    if (axis.taps == 0)
      return source(axis.origin + index);
    int sum = 128 * 64 + 32;
    for (int tap = 0; tap < axis.taps; tap++)
      sum += Product((source(axis.starts[index] + tap) - 128) * 256, axis.weights[index * axis.taps + tap]);
    return std::clamp(sum >> 6, 0, 255);
  }

  Colour Scaled(const ts_isp_output &output, int x, int y) const {
    Colour result;
    for (int c = 0; c < 3; c++)
      result[c] = Filter(output.horizontal, std::min(x, output.width - 1), [&](int column) {
        return Filter(output.vertical, std::min(y, output.height - 1),
                      [&](int row) { return rgb_[row * width_ + column][c]; });
      });
    return result;
  }

  // Times 128.
  Colour Mean(const ts_isp_output &output, int x, int upper, int lower) const {
    Colour sum{};
    for (int y : {upper, lower})
      for (int column : {output.chroma_at_left ? std::max(x - 1, 0) : x + 1, x, x, x + 1})
        for (int c = 0; c < 3; c++)
          sum[c] += 16 * Scaled(output, column, y)[c];
    return sum;
  }

  static int Sum(const ts_isp_output &output, int channel, Colour rgb) {
    int sum = output.mix_offset[channel];
    for (int c = 0; c < 3; c++)
      sum += Product(rgb[c], output.mix[3 * channel + c]);
    return sum;
  }

  static int Level(const ts_isp_output &output, int channel, int sum) {
    return std::clamp<int>(sum >> output.mix_shift, output.mix_low[channel], output.mix_high[channel]);
  }

  static int Mix(const ts_isp_output &output, int channel, Colour rgb) {
    return Level(output, channel, Sum(output, channel, rgb));
  }

  int FullResLuma(const ts_isp_output &output, int x, int y) const {
    const auto grey = [&](int companded) {
      const int above = std::max(companded - Compand(job_.denoise.pedestal), 0);
      const auto knot = [&](int next) {
        const int weight = output.mix[0] + output.mix[1] + output.mix[2];
        return std::clamp(job_.greys[above / TS_ISP_GREY_STEP + next] * weight >> 14, 0, 32767);
      };
      return knot(0) + (knot(1) - knot(0)) * (above % TS_ISP_GREY_STEP) / TS_ISP_GREY_STEP;
    };
    const auto tint = [&](int dx, int dy) {
      const int column = std::clamp(x / 2 + dx, 0, width_ - 1), row = std::clamp(y / 2 + dy, 0, (job_.height - 1) / 2);
      const int luma = Sum(output, 0, Times(rgb_[row * width_ + column], 128));
      return Saturate(luma - grey(cleaned_->QuadGreen(column, row))) + 32768;
    };
    const int here = Average(tint(0, 0), Average(tint(x % 2 * 2 - 1, 0), tint(0, y % 2 * 2 - 1))) - 32768;
    return Level(output, 0, Saturate(grey(cleaned_->Green(x, y)) + here));
  }

  // Luma alone, or chroma alone.
  void WritePart(const ts_isp_output &output) const {
    for (int y = 0; y < output.height; y++) {
      const auto row = [&](int plane) { return output.planes[plane] + y * output.strides[plane]; };
      for (int x = 0; x < output.width; x++) {
        if (output.packing == TS_ISP_PACK_FULL_RES_LUMA) {
          row(0)[x] = Filter(output.horizontal, x, [&](int column) {
            return Filter(output.vertical, y, [&](int line) { return FullResLuma(output, column, line); });
          });
          continue;
        }
        for (int c = 1; c < 3; c++)
          (output.packing == TS_ISP_PACK_CHROMAS ? row(c)[x] : row(1)[2 * x + c - 1]) =
              Mix(output, c, Times(Scaled(output, x, y), 128));
      }
    }
  }

  void WriteChroma(const ts_isp_output &output, int x, int y) const {
    const bool planar = output.packing == TS_ISP_PACK_PLANAR;
    for (int c = 1; c < 3; c++) {
      const int plane = planar ? c : 1;
      output.planes[plane][y / 2 * output.strides[plane] + (planar ? x / 2 : x + c - 1)] =
          Mix(output, c, Mean(output, x, y, y + !output.chroma_at_top));
    }
  }

  const ts_isp_job &job_;
  const int width_; // Of the developed picture.
  std::vector<int> linear_;
  std::optional<Cleaned> cleaned_;
  std::vector<Colour> rgb_;
};
