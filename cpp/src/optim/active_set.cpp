// The primal active-set method: from a feasible point, move inside the working constraints, add
// the one that blocks, and drop one whose multiplier has the wrong sign.

#include <algorithm>
#include <tuple>

#include "optim/cholesky.hpp"
#include "optim/column_qr.hpp"
#include "optim/methods.hpp"

namespace pdd::optim {
namespace {

// A row of C, or a bound, as normal . x <= limit.
struct Constraint {
  Index row;       // -1 for a bound
  Index variable;  // -1 for a row
  double sign, limit;
  bool equality;
  bool working = false;
};

// A basis J with J'(P + eI)J = I and J'N = (R, 0) for the working normals N, kept up by rotations
// (Goldfarb and Idnani, 1983). Its last columns span the moves that keep those constraints.
class WorkingSet {
 public:
  WorkingSet(const Problem& problem, Clock& clock) : p_(problem) {
    const Table hessian = p_.P.to_dense();
    // The small e only shapes directions. Gradients and step lengths come from P itself.
    Vector shifts = 1e-9 * hessian.diagonal().array().max(1.0);
    Cholesky cholesky;
    while (!cholesky.factor(hessian, shifts, {}, clock) && shifts.allFinite()) shifts *= 10;
    for (Index k = 0; k < p_.variables(); ++k) {
      clock.beat();
      Vector& column = basis_.emplace_back(Vector::Zero(p_.variables()));
      column[k] = 1;
      cholesky.solve_upper(column);
    }
  }

  Index size() const { return triangle_.size(); }

  /// False if the constraint's normal depends on those already there.
  bool add(Constraint& constraint) {
    const Index used = size();
    Vector image(p_.variables());
    for (Index k = 0; k < image.size(); ++k) image[k] = value(constraint, basis_[k]);
    if (largest(image.tail(image.size() - used)) <= 1e-13 * largest(image)) return false;
    for (Index k = image.size() - 1; k > used; --k) {
      if (image[k] == 0) continue;
      const Rotation rotation(image[k - 1], image[k]);
      rotation.apply(image[k - 1], image[k]);
      rotation.apply(basis_[k - 1], basis_[k]);
    }
    triangle_.append(image.head(used + 1));
    members.push_back(&constraint);
    constraint.working = true;
    return true;
  }

  void drop(Index position) {
    Index k = position;
    for (const Rotation& rotation : triangle_.remove(position)) {
      rotation.apply(basis_[k], basis_[k + 1]);
      ++k;
    }
    members[position]->working = false;
    members.erase(members.begin() + position);
  }

  Vector multipliers(const Vector& gradient) const {
    Vector image(size());
    for (Index k = 0; k < size(); ++k) image[k] = -dot(basis_[k], gradient);
    return triangle_.solve(image);
  }

  Vector descent(const Vector& gradient) const {
    Vector direction = Vector::Zero(gradient.size());
    for (Index k = size(); k < gradient.size(); ++k) {
      add_scaled(-dot(basis_[k], gradient), basis_[k], direction);
    }
    return direction;
  }

  /// Puts x back on the working constraints, from which rounding makes it drift.
  void restore(Vector& x) const {
    Vector miss(size());
    for (Index k = 0; k < size(); ++k) miss[k] = members[k]->limit - value(*members[k], x);
    miss = triangle_.solve_transposed(miss);
    for (Index k = 0; k < size(); ++k) add_scaled(miss[k], basis_[k], x);
    for (const Constraint* member : members) {
      if (member->row < 0) x[member->variable] = member->sign * member->limit;
    }
  }

  double value(const Constraint& constraint, const Vector& x) const {
    if (constraint.row < 0) return constraint.sign * x[constraint.variable];
    double total = 0;
    p_.C.for_row(constraint.row, [&](Index j, double entry) { total += entry * x[j]; });
    return total;
  }

  std::vector<Constraint*> members;

 private:
  const Problem& p_;
  std::vector<Vector> basis_;
  Triangle triangle_;
};

std::vector<Constraint> list_constraints(const Problem& p) {
  std::vector<Constraint> all;
  all.reserve(p.rows() + 2 * p.variables());
  for (Index i = 0; i < p.rows(); ++i) all.push_back({i, -1, 1, p.rhs[i], i < p.equalities});
  for (Index j = 0; j < p.variables(); ++j) {
    const bool fixed = p.box.lower[j] == p.box.upper[j];
    if (std::isfinite(p.box.lower[j])) all.push_back({-1, j, -1, -p.box.lower[j], fixed});
    if (std::isfinite(p.box.upper[j]) && !fixed) all.push_back({-1, j, 1, p.box.upper[j], false});
  }
  return all;
}

class ActiveSet {
 public:
  ActiveSet(const Problem& problem, Vector start, Clock& clock)
      : x(std::move(start)),
        p_(problem),
        all_(list_constraints(problem)),
        working_(problem, clock) {
    for (Constraint& constraint : all_) {
      clock.beat();
      if (constraint.equality) working_.add(constraint);
    }
    for (Constraint& constraint : all_) {
      clock.beat();
      const double slack = constraint.limit - working_.value(constraint, x);
      if (!constraint.equality && slack <= 1e-14 * largest(x)) working_.add(constraint);
    }
    price();
  }

  // False if nothing blocks an endless descent.
  bool iterate() {
    if (at_minimum_) drop_one();
    const Vector direction = working_.descent(gradient_);
    const double slope = dot(gradient_, direction);
    at_minimum_ = true;
    if (slope < 0 && largest(gradient_) > noise_) {
      const double curvature = dot(direction, p_.P.times(direction));
      const double free_step = curvature > 0 ? -slope / curvature : kInfinity;
      const double step = advance(direction, free_step);
      if (std::isinf(step)) return false;
      x += step * direction;
      at_minimum_ = step == free_step;
    }
    working_.restore(x);
    price();
    return true;
  }

  Vector x, y;

 private:
  // Leaves the multipliers, and in gradient_ only what they cannot explain.
  void price() {
    gradient_ = p_.P.times(x) + p_.q;
    noise_ = 4 * kEpsilon * largest(gradient_);
    multipliers_ = Vector::Zero(working_.size());
    y = Vector::Zero(p_.rows());
    for (int round = 0; round < 2; ++round) {
      const Vector more = working_.multipliers(gradient_);
      multipliers_ += more;
      for (Index k = 0; k < more.size(); ++k) add_normal(*working_.members[k], more[k]);
    }
  }

  void add_normal(const Constraint& constraint, double weight) {
    if (constraint.row < 0) {
      gradient_[constraint.variable] += constraint.sign * weight;
      return;
    }
    y[constraint.row] += weight;
    p_.C.for_row(constraint.row, [&](Index j, double entry) { gradient_[j] += weight * entry; });
  }

  // The most negative multiplier goes or, after many steps of length zero, the first in the list:
  // that is Bland's rule, which cannot cycle.
  void drop_one() {
    const bool bland = stuck_ > p_.variables();
    const double threshold = -std::max(noise_, largest(gradient_));
    Index chosen = -1;
    for (Index k = 0; k < working_.size(); ++k) {
      if (working_.members[k]->equality || multipliers_[k] >= threshold) continue;
      if (chosen < 0 || (bland ? working_.members[k] < working_.members[chosen]
                               : multipliers_[k] < multipliers_[chosen])) {
        chosen = k;
      }
    }
    if (chosen < 0) return;
    add_normal(*working_.members[chosen], -multipliers_[chosen]);
    working_.drop(chosen);
  }

  // How far the direction may be followed; the constraint that blocks joins the working set.
  // Among those that block together, the steepest is the safest to add (Harris, 1973).
  double advance(const Vector& direction, double free_step) {
    struct Block {
      Constraint* constraint;
      double step, rate;
    };
    std::vector<Block> blocks;
    const double least_rate = 1e-11 * largest(direction), give = 1e-15 * largest(x);
    double reach = free_step;
    for (Constraint& constraint : all_) {
      if (constraint.working || constraint.equality) continue;
      const double rate = working_.value(constraint, direction);
      if (rate <= least_rate) continue;
      const double slack = std::max(constraint.limit - working_.value(constraint, x), 0.0);
      blocks.push_back({&constraint, slack / rate, rate});
      reach = std::min(reach, (slack + give) / rate);
    }
    std::ranges::sort(blocks, {}, [&](const Block& block) {
      const double steepness = stuck_ > p_.variables() ? 0 : block.rate;
      return std::tuple(std::max(block.step, reach), -steepness, block.constraint);
    });
    for (const Block& block : blocks) {
      if (block.step >= free_step || !working_.add(*block.constraint)) continue;
      stuck_ = block.step * block.rate <= give ? stuck_ + 1 : 0;
      return block.step;
    }
    return free_step;
  }

  const Problem& p_;
  std::vector<Constraint> all_;
  WorkingSet working_;
  Vector gradient_, multipliers_;
  double noise_ = 0;
  bool at_minimum_ = false;
  Index stuck_ = 0;
};

}  // namespace

void active_set(const Problem& problem, Diagnosis& diagnosis, Vector x, const Vector& y,
                Monitor& monitor) {
  const Index size = problem.variables() + problem.rows();
  monitor.plan(1000 + 50 * size, 100 + 5 * size);
  if (monitor.examine(x, y)) return;
  x = diagnosis.nearest_feasible(x);
  if (diagnosis.y.size() > 0 && monitor.diagnose()) return;
  ActiveSet method(problem, std::move(x), monitor.clock());
  double record = kInfinity;
  for (Index idle = 0; idle < 100 + 3 * size && method.iterate(); ++idle) {
    if (monitor.next(method.x, method.y)) return;
    const double objective = monitor.last().objective;
    if (objective + 1e-14 * std::abs(objective) < record) {
      record = objective;
      idle = 0;
    }
  }
  KktSystem system(problem.P, problem.C, monitor.clock());
  polish(problem, system, monitor.best().x, monitor.best().y, monitor);
}

}  // namespace pdd::optim
