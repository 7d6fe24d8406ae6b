#pragma once
// A simulation whose jobs run elsewhere. Jobs and answers travel as bytes between copies of the
// same build; they are not a file format.

#include <functional>
#include <string>
#include <vector>

#include "impairment/simulation/job.hpp"

namespace pdd::impairment {

using Receive = std::function<void(const std::string& answer)>;
/// Gets each job to `answer_job`, anywhere, and hands the answers to `receive` in the jobs' order.
using Remote = std::function<void(const std::vector<std::string>& jobs, const Receive& receive)>;

/// The same bits as `simulate`, which is this with an empty `remote`.
Forecast simulate(const Portfolio& portfolio, const Settings& settings, const Control& control,
                  const Remote& remote);

std::string answer_job(const Portfolio& portfolio, const Settings& settings, const std::string& job,
                       const Control& control);

/// Cuts a job up, runs the parts through `remote` and passes on their answers in order.
void run_remotely(const Plan& plan, const Job& job, const Remote& remote, const Control& control,
                  const std::function<void(Answer)>& take);

}  // namespace pdd::impairment
