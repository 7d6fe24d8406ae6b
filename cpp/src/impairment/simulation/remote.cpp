#include "impairment/simulation/remote.hpp"

#include <algorithm>
#include <string_view>

#include "pdd/runtime.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

// Jobs aim at a second of work, far above a scheduler's overhead; a short run is still cut up.
constexpr double kJobCost = 1e9;
constexpr std::uint64_t kFewestJobs = 16;

struct Writer {
  std::string bytes;

  template <class T>
  void value(const T& item) {
    bytes.append(reinterpret_cast<const char*>(&item), sizeof item);
  }
  template <class List>
  void size(const List& items) {
    value(std::uint64_t{items.size()});
  }
  template <class List>
  void list(const List& items) {
    size(items);
    for (const auto& item : items) value(item);
  }
};

struct Reader {
  std::string_view bytes;

  template <class T>
  void value(T& item) {
    support::require(bytes.size() >= sizeof item, "a worker's message is cut short");
    bytes.copy(reinterpret_cast<char*>(&item), sizeof item);
    bytes.remove_prefix(sizeof item);
  }
  template <class List>
  void size(List& items) {
    std::uint64_t count = 0;
    value(count);
    support::require(count <= bytes.size(), "a worker's message is cut short");
    items.resize(count);
  }
  template <class List>
  void list(List& items) {
    size(items);
    for (auto& item : items) value(item);
  }
};

void transfer(auto& stream, Job& job) {
  std::string sender(version());
  stream.list(sender);
  support::require(sender == version(), "a worker runs another version of pdd-native");
  stream.value(job.first_leaf);
  stream.value(job.end_leaf);
  stream.value(job.is_pilot);
  stream.value(job.closings);
  stream.list(job.laws);
  stream.list(job.guesses);
  stream.list(job.edges);
  stream.list(job.visits);
}

void transfer(auto& stream, Answer& answer) {
  stream.size(answer.sums.nodes);
  for (auto& node : answer.sums.nodes) {
    stream.value(node.first_leaf);
    stream.value(node.leaves);
    stream.value(node.sums.count);
    stream.list(node.sums.totals);
    stream.list(node.sums.spreads);
  }
  stream.size(answer.worst);
  for (auto& outcomes : answer.worst) stream.list(outcomes);
}

std::string encode(auto message) {
  Writer writer;
  transfer(writer, message);
  return std::move(writer.bytes);
}

template <class Message>
Message decode(const std::string& bytes) {
  Reader reader{bytes};
  Message message;
  transfer(reader, message);
  return message;
}

}  // namespace

std::string answer_job(const Portfolio& portfolio, const Settings& settings, const std::string& job,
                       const Control& control) {
  const Plan plan(portfolio, settings, portfolio.lines, false, control);
  return encode(run_job(plan, decode<Job>(job), control));
}

void run_remotely(const Plan& plan, const Job& job, const Remote& remote, const Control& control,
                  const std::function<void(Answer)>& take) {
  // A power of two of leaves comes back as a single node.
  const std::uint64_t leaves = job.end_leaf - job.first_leaf;
  std::uint64_t per_job = 1;
  while (2 * per_job * kFewestJobs <= leaves &&
         static_cast<double>(per_job) * leaf_cost(plan) < kJobCost) {
    per_job *= 2;
  }
  std::vector<std::string> jobs;
  Job part = job;
  part.visits = {};
  for (std::uint64_t first = job.first_leaf; first < job.end_leaf;) {
    const std::uint64_t end = std::min((first / per_job + 1) * per_job, job.end_leaf);
    const auto visits_before = [&](std::uint64_t leaf) {
      const std::uint64_t count = (leaf - job.first_leaf) * leaf_size(plan);
      return job.visits.begin() +
             static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(count, job.visits.size()));
    };
    part.first_leaf = first;
    part.end_leaf = end;
    part.visits.assign(visits_before(first), visits_before(end));
    jobs.push_back(encode(part));
    first = end;
  }
  support::Heartbeat heartbeat(control);
  double received = 0;
  remote(jobs, [&](const std::string& answer) {
    take(decode<Answer>(answer));
    heartbeat.beat(++received / static_cast<double>(jobs.size()));
  });
}

}  // namespace pdd::impairment
