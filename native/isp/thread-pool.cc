// The threads that share one job. Node's pool would serve, but it wakes them all while the main thread still runs,
// and the scheduler then often puts two on one core.
#include "isp.h"

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace {

// A helper is at most one strip from its end when the leader runs out of work, which is less than a wake-up takes.
constexpr int kPatientSpins = 200;

void Add(ts_isp_statistics &total, const ts_isp_statistics &part) {
  for (int i = 0; i < TS_ISP_ZONE_ROWS * TS_ISP_ZONE_COLUMNS; i++) {
    ts_isp_zone &to = total.zones[i];
    const ts_isp_zone &from = part.zones[i];
    to = {to.red + from.red,   to.green + from.green, to.blue + from.blue, to.unclipped + from.unclipped,
          to.luma + from.luma, to.focus + from.focus};
  }
  for (int bin = 0; bin < TS_ISP_HISTOGRAM_BINS; bin++)
    total.histogram[bin] += part.histogram[bin];
}

} // namespace

struct ts_isp_pool {
  explicit ts_isp_pool(int threads) : statistics_(threads - 1) {
    try {
      while (helpers_.size() < statistics_.size())
        helpers_.emplace_back([this] { Help(); });
    } catch (const std::system_error &) {
      // With no more threads to be had, those that there are do the work.
    }
  }

  ~ts_isp_pool() {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    started_.notify_all();
    for (std::thread &helper : helpers_)
      helper.join();
  }

  void Run(int threads, ts_isp_job *job, uint8_t *scratch, ts_isp_statistics *statistics) {
    scratch_ = scratch;
    if (threads > 1)
      Announce(job, threads - 1);
    ts_isp_work(job, scratch, statistics);
    if (threads <= 1)
      return;

    std::unique_lock lock(mutex_);
    job_ = nullptr; // A helper that has not woken yet is not waited for.
    lock.unlock();
    for (int spin = 0; spin < kPatientSpins && working_ > 0; spin++)
      std::this_thread::yield();
    lock.lock();
    finished_.wait(lock, [this] { return working_ == 0; });
    for (int i = 0; i < joined_; i++)
      Add(*statistics, statistics_[i]);
  }

private:
  void Announce(ts_isp_job *job, int helpers) {
    {
      const std::lock_guard lock(mutex_);
      job_ = job;
      wanted_ = helpers;
      joined_ = 0;
      round_++;
    }
    while (helpers-- > 0)
      started_.notify_one();
  }

  void Help() {
    std::unique_lock lock(mutex_);
    for (uint64_t seen = 0;; seen = round_) {
      started_.wait(lock, [&] { return closing_ || (job_ && round_ != seen && joined_ < wanted_); });
      if (closing_)
        return;
      ts_isp_job *job = job_;
      const int place = joined_++;
      working_++;
      lock.unlock();
      ts_isp_work(job, scratch_ + (place + 1) * ts_isp_scratch_size(job), &statistics_[place]);
      lock.lock();
      working_--;
      finished_.notify_one();
    }
  }

  std::vector<ts_isp_statistics> statistics_;
  std::vector<std::thread> helpers_;
  uint8_t *scratch_ = nullptr;

  std::mutex mutex_; // Guards what follows.
  std::condition_variable started_, finished_;
  ts_isp_job *job_ = nullptr;
  uint64_t round_ = 0;
  int wanted_ = 0, joined_ = 0;
  std::atomic<int> working_{0};
  bool closing_ = false;
};

ts_isp_pool *ts_isp_pool_new(int threads) {
  return new ts_isp_pool(threads);
}

void ts_isp_pool_run(ts_isp_pool *pool, int threads, ts_isp_job *job, void *scratch, ts_isp_statistics *statistics) {
  pool->Run(threads, job, static_cast<uint8_t *>(scratch), statistics);
}

void ts_isp_pool_free(ts_isp_pool *pool) {
  delete pool;
}
