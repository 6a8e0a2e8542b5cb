// The geometry of fitting paths to pixels. `formats/pdf/rewrite/shapes.py` is its twin, and says
// why each rule is as it is.
#pragma once

#include <algorithm>
#include <cmath>

#include "pdf.h"

namespace pdf {

constexpr double INSET = 0.02, PAST_FLOOR = 0.25, THINNEST = 0.5, SPECK = 1.5, HAIR = 1.05;
constexpr int CURVE_STEPS = 8;

struct Point {
  double x, y;
};

struct Matrix {
  double a, b, c, d, e, f;

  Point operator()(Point p) const { return {a * p.x + c * p.y + e, b * p.x + d * p.y + f}; }
  double area() const { return a * d - b * c; }
  double expansion() const { return std::sqrt(std::abs(area())); }
  bool is_square_on() const { return (a && d && !b && !c) || (b && c && !a && !d); }

  Matrix then(const Matrix& m) const {
    const Point origin = m({e, f});
    return {m.a * a + m.c * b, m.b * a + m.d * b, m.a * c + m.c * d,
            m.b * c + m.d * d, origin.x,          origin.y};
  }

  Matrix inverse() const {
    const double n = area();
    return {d / n, -b / n, -c / n, a / n, (c * f - d * e) / n, (b * e - a * f) / n};
  }
};

struct Span {
  double start, stop;

  double length() const { return stop - start; }
  double middle() const { return (start + stop) / 2; }
  bool holds(Span other) const { return start <= other.start && other.stop <= stop; }
};

inline Span nearest_pixels(Span span) {
  const double first = std::floor(span.start + 0.5 + INSET);
  const double end = std::floor(span.stop + 0.5 + INSET);
  if (first != end) return {first, end};
  return {std::floor(span.middle()), std::floor(span.middle()) + 1};
}

inline Span asking_for(Span pixels, Edges edges) {
  if (edges == FLOOR) return {pixels.start + PAST_FLOOR, pixels.stop + PAST_FLOOR};
  return {pixels.start + INSET, pixels.stop - INSET};
}

inline bool is_sure_to_give(Span span, Span pixels, Edges edges) {
  if (edges != FLOOR) return false;
  const auto floors_to = [](double edge, double pixel) {
    return pixel + INSET <= edge && edge <= pixel + 1 - INSET;
  };
  return floors_to(span.start, pixels.start) && floors_to(span.stop, pixels.stop);
}

// A point of a path in pixels. A curve has two handles before its end.
struct Node {
  Point at;
  bool is_handle;
};

struct Outline {
  const Node *first, *end;
  Span across, down;
  double signed_area = 0, perimeter = 0;
  bool has_curves = false;

  Outline(const Node* first, const Node* end) : first(first), end(end) {
    const Point origin = first->at;
    across = {origin.x, origin.x};
    down = {origin.y, origin.y};
    Point last = end[-1].at;
    for (const Node* node = first; node != end; last = node++->at) {
      const auto [x, y] = node->at;
      across = {std::min(across.start, x), std::max(across.stop, x)};
      down = {std::min(down.start, y), std::max(down.stop, y)};
      signed_area +=
          ((last.x - origin.x) * (y - origin.y) - (x - origin.x) * (last.y - origin.y)) / 2;
      perimeter += std::sqrt((x - last.x) * (x - last.x) + (y - last.y) * (y - last.y));
      has_curves |= node->is_handle;
    }
  }

  double narrower() const { return std::min(across.length(), down.length()); }
  double wider() const { return std::max(across.length(), down.length()); }
  bool is_speck() const { return narrower() > 0 && wider() <= SPECK; }

  bool is_rectangle() const {
    return !has_curves && perimeter > 0 &&
           std::abs(signed_area) >= 0.9999 * across.length() * down.length();
  }

  bool is_thin() const {
    const bool is_sliver = signed_area && 2 * std::abs(signed_area) < THINNEST * perimeter;
    return perimeter > 0 && (narrower() < 1 || is_sliver);
  }

  std::vector<Point> flattened() const {
    std::vector<Point> points;
    for (const Node* node = first; node != end; ++node) {
      if (!node->is_handle) {
        points.push_back(node->at);
        continue;
      }
      for (int step = 1; step < CURVE_STEPS; ++step) {
        const double t = double(step) / CURVE_STEPS, s = 1 - t;
        const double weights[] = {s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t};
        Point sum{0, 0};
        for (int i = 0; i < 4; ++i)
          sum = {sum.x + weights[i] * node[i - 1].at.x, sum.y + weights[i] * node[i - 1].at.y};
        points.push_back(sum);
      }
      ++node;
    }
    return points;
  }
};

inline bool is_thin_ring(const std::vector<Outline>& outlines) {
  if (outlines.size() < 2) return false;
  const Outline* outer = &outlines[0];
  double areas = 0, perimeters = 0;
  for (const Outline& each : outlines) {
    if (std::abs(each.signed_area) > std::abs(outer->signed_area)) outer = &each;
    areas += std::abs(each.signed_area);
    perimeters += each.perimeter;
  }
  const double between = 2 * std::abs(outer->signed_area) - areas;
  return 0 < between && 2 * between < perimeters &&
         std::all_of(
             outlines.begin(), outlines.end(),
             [&](const Outline& each) {
               return outer->across.holds(each.across) && outer->down.holds(each.down);
             });
}

using Quad = std::array<Point, 4>;

inline Quad rectangle(Span across, Span down, bool has_positive_area = true) {
  if (!has_positive_area) std::swap(across.start, across.stop);
  return {Point{across.start, down.start},
          {across.stop, down.start},
          {across.stop, down.stop},
          {across.start, down.stop}};
}

inline Quad hair(Point from, Point to) {
  const bool is_level = std::abs(to.x - from.x) >= std::abs(to.y - from.y);
  if (is_level ? to.x < from.x : to.y < from.y) std::swap(from, to);
  const double dx = is_level ? 0 : -HAIR / 2, dy = is_level ? HAIR / 2 : 0;
  return {Point{from.x - dx, from.y - dy},
          {to.x - dx, to.y - dy},
          {to.x + dx, to.y + dy},
          {from.x + dx, from.y + dy}};
}

// Empty if every dash is long enough already.
inline std::vector<double> visible_dashes(std::vector<double> dashes, double least, bool has_caps) {
  const size_t count = dashes.size();
  for (size_t i = 0; count % 2 && i < count; ++i) dashes.push_back(dashes[i]);
  bool has_grown = false;
  for (size_t i = 0; i < dashes.size(); i += 2) {
    if (dashes[i] >= least || !(dashes[i] || has_caps)) continue;
    dashes[i + 1] = std::max(dashes[i + 1] - (least - dashes[i]), 0.0);
    dashes[i] = least;
    has_grown = true;
  }
  return has_grown ? dashes : std::vector<double>();
}

}  // namespace pdf
