// The peer of the ISP's benchmark: what one would write with OpenCV, on one thread. Prints CPU milliseconds a frame.
// Usage: opencv-chain FILE WIDTH HEIGHT FRAMES, where FILE holds one frame of 16-bit samples.
#include <cstdio>
#include <ctime>
#include <opencv2/imgproc.hpp>

int main(int, char **arguments) {
  cv::setNumThreads(1);
  cv::Mat raw(atoi(arguments[3]), atoi(arguments[2]), CV_16UC1), curve(1, 256, CV_8UC1);
  FILE *file = fopen(arguments[1], "rb");
  if (!file || fread(raw.data, raw.total() * 2, 1, file) != 1)
    return 1;
  for (int level = 0; level < 256; level++)
    curve.data[level] = 255 * std::pow(level / 255., 1 / 2.2);
  const cv::Matx34f matrix(2.4, -0.5, -0.1, -115, -0.45, 1.6, -0.5, -42, -0.1, -0.5, 2.7, -134);

  cv::Mat demosaiced, corrected, narrowed, encoded, output;
  const int frames = atoi(arguments[4]), warm_up = 5;
  std::clock_t start = 0;
  for (int frame = -warm_up; frame < frames; frame++) {
    if (frame == 0)
      start = std::clock();
    cv::cvtColor(raw, demosaiced, cv::COLOR_BayerBG2BGR);
    cv::transform(demosaiced, corrected, matrix);
    corrected.convertTo(narrowed, CV_8U, 255. / 959);
    cv::LUT(narrowed, curve, encoded);
    cv::cvtColor(encoded, output, cv::COLOR_BGR2BGRA);
  }
  printf("%f\n", 1e3 * (std::clock() - start) / CLOCKS_PER_SEC / frames);
}
