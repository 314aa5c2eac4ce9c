// The shift, rotation and zoom on which most points of an optical flow agree.
//
// It is RANSAC without the chance: a few dozen points have few enough pairs to try them all.
#include <cmath>

#include "simd.hpp"

namespace fucolot {
namespace {

constexpr float kTolerance = 0.6f;  // Pixels within which a point agrees.

// Where points start and end, an array for each coordinate.
struct Flow {
  Index count;
  float *x, *y, *end_x, *end_y;
};

// The similarity that takes two points exactly to their ends.
struct Hypothesis {
  FUCOLOT_INLINE Hypothesis(const Flow& flow, Index i, Index j) {
    const float dx = flow.x[j] - flow.x[i], dy = flow.y[j] - flow.y[i], length = dx * dx + dy * dy;
    const float du = flow.end_x[j] - flow.end_x[i], dv = flow.end_y[j] - flow.end_y[i];
    cosine = (du * dx + dv * dy) / length, sine = (dv * dx - du * dy) / length;
    across = flow.end_x[i] - (cosine * flow.x[i] - sine * flow.y[i]);
    down = flow.end_y[i] - (sine * flow.x[i] + cosine * flow.y[i]);
  }
  FUCOLOT_INLINE bool explains(const Flow& flow, Index i) const {
    const float dx = cosine * flow.x[i] - sine * flow.y[i] + across - flow.end_x[i];
    const float dy = sine * flow.x[i] + cosine * flow.y[i] + down - flow.end_y[i];
    return dx * dx + dy * dy <= kTolerance * kTolerance;
  }
  float cosine, sine, across, down;
};

FUCOLOT_INLINE void keep(Flow& flow, float x, float y, float end_x, float end_y) {
  const Index i = flow.count++;
  flow.x[i] = x, flow.y[i] = y, flow.end_x[i] = end_x, flow.end_y[i] = end_y;
}

FUCOLOT_INLINE Flow inliers_of(const Flow flow) {
  Index most = 0, first = 0, second = 1;
  for (Index i = 0; i < flow.count && most < flow.count; ++i) {
    for (Index j = flow.count - 1; j > i; --j) {
      const Hypothesis hypothesis(flow, i, j);
      int votes = 0;
      for (Index k = 0; k < flow.count; ++k) votes += hypothesis.explains(flow, k);
      if (votes > most) most = votes, first = i, second = j;
    }
  }
  const Hypothesis best(flow, first, second);
  Flow inliers = flow;
  inliers.count = 0;
  for (Index k = 0; k < flow.count; ++k) {
    if (best.explains(flow, k)) keep(inliers, flow.x[k], flow.y[k], flow.end_x[k], flow.end_y[k]);
  }
  return inliers;
}

// A similarity for the motion, and the affine map ends = a starts + b conj(starts) for the shear |b|.
SimilarityFit least_squares(const Flow& flow, double across, double down) {
  double x = 0, y = 0, u = 0, v = 0;
  for (Index i = 0; i < flow.count; ++i)
    x += flow.x[i], y += flow.y[i], u += flow.end_x[i], v += flow.end_y[i];
  x /= flow.count, y /= flow.count, u /= flow.count, v /= flow.count;
  double xx = 0, xy = 0, yy = 0, xu = 0, xv = 0, yu = 0, yv = 0;
  for (Index i = 0; i < flow.count; ++i) {
    const double dx = (flow.x[i] - x) * across, dy = (flow.y[i] - y) * down;
    const double du = (flow.end_x[i] - u) * across, dv = (flow.end_y[i] - v) * down;
    xx += dx * dx, xy += dx * dy, yy += dy * dy, xu += dx * du, xv += dx * dv, yu += dy * du, yv += dy * dv;
  }
  const double cosine = (xu + yv) / (xx + yy), sine = (xv - yu) / (xx + yy);
  const double stretch = (xu * yy - yu * xy) - (yv * xx - xv * xy);
  const double skew = (yu * xx - xu * xy) + (xv * yy - yv * xy);
  const double shear = std::sqrt(stretch * stretch + skew * skew) / (2 * (xx * yy - xy * xy) + 1e-9);
  x = (x + 0.5) * across, y = (y + 0.5) * down, u = (u + 0.5) * across, v = (v + 0.5) * down;
  return {flow.count, {cosine, sine}, {u - (cosine * x - sine * y), v - (sine * x + cosine * y)}, shear};
}

}  // namespace

FUCOLOT_DISPATCH
SimilarityFit fit_similarity(const Matrix& starts, const float* ends, double across, double down) {
  thread_local std::vector<float> memory;
  float* coordinates = reserve(memory, 4 * starts.rows);
  Flow flow{0, coordinates, coordinates + starts.rows, coordinates + 2 * starts.rows,
            coordinates + 3 * starts.rows};
  for (Index i = 0; i < 2 * starts.rows; i += 2) {
    if (std::isfinite(ends[i])) keep(flow, starts.data[i], starts.data[i + 1], ends[i], ends[i + 1]);
  }
  if (flow.count >= 2) flow = inliers_of(flow);
  return flow.count >= 2 ? least_squares(flow, across, down) : SimilarityFit{0, 1, 0, 0};
}

}  // namespace fucolot
