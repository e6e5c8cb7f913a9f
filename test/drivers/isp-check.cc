// Compares the ISP with its plain reference on seeded random jobs, for every instruction set that this machine runs.
// Every buffer touches a guard page, before or after it. Usage: isp-check JOBS
#include "isp-reference.h"

#include <cstdio>
#include <cstring>
#include <hwy/targets.h>
#include <random>
#include <sys/mman.h>
#include <unistd.h>

namespace {

std::mt19937 generator;
std::vector<std::pair<void *, size_t>> mappings;

int Between(int low, int high) {
  return low + generator() % (high - low + 1);
}

template <class T> T *Guarded(size_t count) {
  const size_t page = getpagesize(), size = count * sizeof(T), span = (size + page - 1) / page * page;
  auto *base = static_cast<uint8_t *>(mmap(nullptr, span + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  mappings.emplace_back(base, span + 2 * page);
  mprotect(base + page, span, PROT_READ | PROT_WRITE);
  uint8_t *start = base + page + (Between(0, 3) ? span - size : 0);
  for (size_t i = 0; i < size; i++)
    start[i] = generator();
  return reinterpret_cast<T *>(start);
}

// Chooses a crop along one side, and how it is scaled. Returns the output's length.
int RandomAxis(ts_isp_axis &axis, int length) {
  const int crop = Between(0, 2) ? Between(1, length) : length;
  axis.origin = Between(0, length - crop);
  if (Between(0, 2) == 0)
    return crop;
  const int outputs = Between(1, Between(0, 1) ? crop : 2 * crop);
  axis.taps = std::min(crop, Between(1, 4) + crop / outputs);
  auto *starts = Guarded<int32_t>(outputs);
  auto *weights = Guarded<int16_t>(outputs * axis.taps);
  for (int i = 0; i < outputs; i++) {
    starts[i] = axis.origin + std::min(i * crop / outputs, crop - axis.taps);
    int rest = TS_ISP_WEIGHT_ONE;
    for (int tap = 1; tap < axis.taps; tap++)
      rest -= weights[i * axis.taps + tap] = Between(-4000, 12000) / axis.taps;
    weights[i * axis.taps] = rest;
  }
  axis.starts = starts;
  axis.weights = weights;
  return outputs;
}

struct Plane {
  int output, index;
  size_t size;
};

void RandomOutput(ts_isp_job &job, int index, std::vector<Plane> &planes) {
  ts_isp_output &output = job.outputs[index];
  const bool is_full_res = job.by_quads && Between(0, 1);
  const int halving = job.by_quads && !is_full_res;
  output.width = RandomAxis(output.horizontal, (job.width + halving) >> halving);
  output.height = RandomAxis(output.vertical, (job.height + halving) >> halving);
  output.packing = is_full_res ? TS_ISP_PACK_FULL_RES_LUMA : Between(TS_ISP_PACK_1, TS_ISP_PACK_CHROMAS);
  for (int &channel : output.order)
    channel = Between(0, output.packing == TS_ISP_PACK_4 ? 3 : 2);
  output.has_mix = output.packing > TS_ISP_PACK_4 || Between(0, 1);
  output.chroma_at_left = Between(0, 1), output.chroma_at_top = Between(0, 1);
  output.mix_shift = Between(3, 6);
  for (int i = 0; i < 9; i++) {
    output.mix[i] = Between(-3000, 8000);
    output.mix_offset[i / 3] = Between(-2000, 8000), output.mix_low[i / 3] = Between(0, 16),
                          output.mix_high[i / 3] = Between(235, 255);
  }
  const int width = output.width, pairs = (width + 1) / 2;
  const std::vector<int> row_sizes[] = {{width},
                                        {3 * width},
                                        {4 * width},
                                        {4 * pairs},
                                        {4 * pairs},
                                        {width, 2 * pairs},
                                        {width, pairs, pairs},
                                        {0, 2 * width},
                                        {0, width, width},
                                        {width}};
  int plane = 0;
  for (int row_size : row_sizes[output.packing]) {
    const int rows = plane && output.packing <= TS_ISP_PACK_PLANAR ? (output.height + 1) / 2 : output.height;
    output.strides[plane] = row_size + Between(0, 1) * Between(0, 70);
    const size_t size = output.strides[plane] * (rows - 1) + row_size;
    output.planes[plane] = Guarded<uint8_t>(size);
    planes.push_back({index, plane++, size});
  }
}

void RandomInput(ts_isp_job &job) {
  const int widest[] = {150, 150, 150, 150, 150, 150, 700, 2400};
  job.width = Between(8, widest[Between(0, 7)]), job.height = Between(8, Between(0, 3) ? 30 : 70);
  job.bit_depth = 2 * Between(4, 8);
  job.packed = (job.bit_depth == 10 || job.bit_depth == 12) && Between(0, 2);
  const int row_size = !job.packed           ? job.width * (job.bit_depth > 8 ? 2 : 1)
                       : job.bit_depth == 10 ? (job.width + 3) / 4 * 5
                                             : (job.width + 1) / 2 * 3;
  job.stride = row_size + Between(0, 1) * Between(0, 70);
  const int size = job.stride * (job.height - 1) + row_size;
  auto *input = Guarded<uint8_t>(size);
  job.input = input;
  // Filters and repairs act only where most samples are alike.
  if (const int middle = Between(0, 255); Between(0, 1))
    std::transform(input, input + size, input,
                   [&](int byte) { return Between(0, 30) ? middle ^ (byte & 7) : byte % 3 * 127; });
  job.red_column = Between(0, 1), job.red_row = Between(0, 1);
  job.gain_shift = Between(0, 1) * Between(0, 6);
  for (int site = 0; site < 4; site++)
    job.black[site] = Between(0, 4000), job.gain[site] = Between(0, 32767 >> Between(0, job.gain_shift + 1));
  job.ceiling = Between(0, 1) ? TS_ISP_WHITE : Between(1000, TS_ISP_WHITE);
  // The last pixel of an odd row has no green to be lifted to.
  for (int row = 0; row < 2 && job.width % 2 == 0; row++)
    job.lift_from[2 * row + Between(0, 1)] = Between(0, 1) * Between(1, 32767);
  if (Between(0, 1))
    return;
  job.shading_rows = Between(2, 12);
  const size_t count = job.shading_rows * 4 * ((job.width + 1) / 2) + TS_ISP_SHADING_SLACK;
  auto *shading = Guarded<int16_t>(count);
  std::generate_n(shading, count, [] { return Between(0, 32767); });
  job.shading = shading;
}

void RandomColour(ts_isp_job &job) {
  job.demosaic = Between(0, 5) ? Between(TS_ISP_BILINEAR, TS_ISP_DIRECTIONAL) : TS_ISP_MONO;
  job.is_companded = job.demosaic == TS_ISP_DIRECTIONAL || Between(0, 1);
  job.by_quads = job.is_companded && job.demosaic != TS_ISP_MONO && Between(0, 1);
  job.has_matrix = Between(0, 3) > 0, job.has_tone = Between(0, 3) > 0;
  job.matrix_shift = Between(0, 1) * Between(0, 3);
  for (int16_t &value : job.matrix)
    value = Between(-16000, 32767) >> Between(0, 3);
  for (uint8_t &value : job.tone)
    value = generator();
  std::sort(std::begin(job.tone), std::end(job.tone));
  std::generate(std::begin(job.greys), std::end(job.greys), [] { return Between(0, 32767) >> Between(0, 1); });
  std::sort(std::begin(job.greys), std::end(job.greys));
}

size_t HistorySize(const ts_isp_job &job) {
  return job.denoise.history_stride * ((job.height + 1) & ~1);
}

uint8_t *BlankHistory(const ts_isp_job &job) {
  return static_cast<uint8_t *>(memset(Guarded<uint8_t>(HistorySize(job)), 0, HistorySize(job))) +
         TS_ISP_HISTORY_MARGIN;
}

void RandomCleaning(ts_isp_job &job) {
  ts_isp_denoise &denoise = job.denoise;
  denoise.pedestal = Between(0, 1) * Between(0, TS_ISP_MAX_PEDESTAL);
  denoise.lone_excess = Between(1, 1000), denoise.stuck_excess = Between(0, 1) * Between(1, denoise.lone_excess);
  denoise.noise = Between(0, 4000), denoise.noise_slope = Between(0, 12000);
  denoise.lift_noise = Between(0, 12000);
  if (Between(0, 1)) {
    job.lift_rows = Between(2, 13);
    for (int part = 0; part < 2; part++)
      job.lift_slope[part] = Between(2, 60), job.lift_end[part] = Between(0, 32767) / job.lift_slope[part];
    const size_t count = job.lift_rows * ((job.width + 1) / 2) + TS_ISP_SHADING_SLACK;
    auto *lift = Guarded<int16_t>(count);
    std::generate_n(lift, count, [] { return Between(0, 32767); });
    job.lift = lift;
  }
  denoise.chroma_levels = Between(0, TS_ISP_CHROMA_LEVELS);
  denoise.luma_levels = Between(0, TS_ISP_LUMA_LEVELS);
  std::generate(std::begin(denoise.chroma), std::end(denoise.chroma), [] { return Between(0, 32767); });
  std::generate(std::begin(denoise.luma), std::end(denoise.luma), [] { return Between(0, 32767); });
  denoise.sharpen = Between(0, 1) * Between(0, 32767);
  denoise.sharpen_floor = Between(0, 1000), denoise.sharpen_limit = Between(0, 2000);
  if (Between(0, 2) == 0)
    return;
  denoise.history_stride = ((job.width + 1) & ~1) + 2 * TS_ISP_HISTORY_MARGIN;
  denoise.blend_span = Between(1, 1000), denoise.blend_slope = Between(0, 32767 / denoise.blend_span);
  const int quad_rows = (job.height + 1) / 2, first = Between(0, quad_rows / 2);
  denoise.past = {Guarded<uint8_t>(HistorySize(job)) + TS_ISP_HISTORY_MARGIN,
                  2 * first,
                  2 * Between(first + 1, quad_rows),
                  Between(-TS_ISP_MAX_MOTION, TS_ISP_MAX_MOTION),
                  Between(-3, 3),
                  {},
                  {}};
  for (int site = 0, rescales = Between(0, 1); site < 4 * rescales; site++)
    denoise.past.scale[site] = Between(-16000, 20000), denoise.past.offset[site] = Between(-1000, 1000);
  denoise.future = BlankHistory(job);
  denoise.first_row = 2 * Between(0, 1) * Between(0, quad_rows - 1);
  denoise.end_row = 2 * Between(denoise.first_row / 2 + 1, quad_rows);
}

// These have no reference, but must stay inside their memory.
void LookAhead(const ts_isp_job &job) {
  ts_isp_survey(&job, Guarded<uint8_t>(ts_isp_scratch_size(&job)),
                Guarded<float>(2 * TS_ISP_SURVEY_SIDE * TS_ISP_SURVEY_SIDE));
  if (ts_isp_past past = job.denoise.past; past.rows)
    ts_isp_find_motion(&job, Guarded<uint8_t>(ts_isp_scratch_size(&job)), &past);
}

bool CheckJob(int seed) {
  generator.seed(seed);
  ts_isp_job job{};
  std::vector<Plane> planes;
  RandomInput(job);
  RandomColour(job);
  if (job.is_companded)
    RandomCleaning(job);
  LookAhead(job);
  job.strips = Between(1, Between(0, 1) ? 3 : 48);
  job.output_count = Between(0, 9) ? Between(1, Between(2, TS_ISP_MAX_OUTPUTS)) : 0;
  for (int i = 0; i < job.output_count; i++)
    RandomOutput(job, i, planes);

  // Starting from the same bytes shows a write to the padding of a row.
  ts_isp_job twin = job;
  for (const Plane &plane : planes) {
    uint8_t *&bytes = twin.outputs[plane.output].planes[plane.index];
    bytes = static_cast<uint8_t *>(memcpy(Guarded<uint8_t>(plane.size), bytes, plane.size));
  }
  const Reference reference(twin);
  if (job.denoise.future) {
    twin.denoise.future = BlankHistory(job);
    reference.Remember();
  }
  for (int i = 0; i < twin.output_count; i++)
    reference.Write(twin.outputs[i]);
  const ts_isp_statistics expected = reference.Statistics();

  auto *statistics = Guarded<ts_isp_statistics>(1);
  const int threads = Between(1, 3);
  ts_isp_pool *pool = ts_isp_pool_new(Between(1, 4));
  ts_isp_pool_run(pool, threads, &job, Guarded<uint8_t>(threads * ts_isp_scratch_size(&job)), statistics);
  ts_isp_pool_free(pool);
  bool same = memcmp(statistics, &expected, sizeof expected) == 0;
  if (job.denoise.future)
    same &= memcmp(job.denoise.future, twin.denoise.future, HistorySize(job) - TS_ISP_HISTORY_MARGIN) == 0;
  for (const Plane &plane : planes)
    same &= memcmp(job.outputs[plane.output].planes[plane.index], twin.outputs[plane.output].planes[plane.index],
                   plane.size) == 0;
  for (; !mappings.empty(); mappings.pop_back())
    munmap(mappings.back().first, mappings.back().second);
  return same;
}

bool CheckTarget(int jobs) {
  for (int seed = 0; seed < jobs; seed++) {
    if (!CheckJob(seed)) {
      printf("%s differs on job %d\n", ts_isp_target(), seed);
      return false;
    }
  }
  printf("%s agrees\n", ts_isp_target());
  return true;
}

} // namespace

int main(int, char **arguments) {
  const int jobs = atoi(arguments[1]);
  bool agree = true;
#ifdef HWY_COMPILE_ONLY_STATIC
  agree = CheckTarget(jobs);
#else
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    hwy::GetChosenTarget().Update(target);
    agree &= CheckTarget(jobs);
  }
#endif
  return !agree;
}
