// Follows a content stream's matrix and pen, and rewrites the few paths that hard edges would get
// wrong. `formats/pdf/rewrite/fitter.py` is its twin, and says why each rule is as it is.
#include <tuple>

#include "pdf_shapes.h"

namespace pdf {
namespace {

constexpr size_t MOST_SAVED = 4096;
constexpr double LARGEST = 1e9, SCALES_IN_AN_OCTAVE = 16;

std::string written(double value) {
  const i64 units = std::floor(std::clamp(value, -LARGEST, LARGEST) * 1e7 + 0.5);
  const i64 size = std::abs(units);
  std::string text = std::to_string(size % 10000000 + 10000000);
  text[0] = '.';
  return (units < 0 ? "-" : "") + std::to_string(size / 10000000) + text + ' ';
}

std::string dash_statement(const std::vector<double>& dashes, double phase) {
  std::string text = "[";
  for (double each : dashes) text += written(each);
  return text + "] " + written(phase) + "d ";
}

struct State {
  Matrix to_pixels;
  double width = 1, cap = 0, phase = 0;
  std::vector<double> dashes = {};

  std::string pen() const {
    return written(width) + "w " + written(cap) + "J " + dash_statement(dashes, phase);
  }
};

struct Path {
  std::vector<Node> nodes;
  std::vector<size_t> starts;  // of its parts, among the nodes
  size_t start = 0, end = 0;   // in the content
  bool is_begun = false, is_closed = false, is_unbroken = true, is_understood = true, clips = false;

  void clear() {
    nodes.clear();
    starts.clear();
    is_begun = is_closed = clips = false;
    is_unbroken = is_understood = true;
  }

  void move(Point to) {
    starts.push_back(nodes.size());
    nodes.push_back({to, false});
    is_closed = false;
  }

  void add(Point to, bool is_handle = false) {
    if (nodes.empty()) return void(is_understood = false);
    if (is_closed) move(nodes[starts.back()].at);
    nodes.push_back({to, is_handle});
  }

  Point last() const {
    return nodes.empty() ? Point{} : nodes[is_closed ? starts.back() : nodes.size() - 1].at;
  }
};

class Fitter {
 public:
  Fitter(Text content, const Surroundings& around) : content(content), around(around) {
    const Numbers& m = around.to_pixels;
    state.to_pixels = {m[0], m[1], m[2], m[3], m[4], m[5]};
    set_pen(around.pen);
  }

  Fitted run() {
    size_t last_end = 0;
    for (Statements statements(content); statements.next(now); last_end = now.end) {
      // clang-format off
      switch (code(now.op)) {
        case code("m"): case code("l"): case code("c"): case code("v"): case code("y"):
        case code("h"): case code("re"):
          path.is_unbroken &= !path.is_begun || path.end == last_end;
          extend_path();
          break;
        case code("W"): case code("W*"): path.clips = true; break;
        case code("f"): case code("F"): case code("f*"): paint(true, false); break;
        case code("S"): case code("s"): paint(false, true); break;
        case code("B"): case code("B*"): case code("b"): case code("b*"): paint(true, true); break;
        case code("n"): paint(false, false); break;
        case code("Do"): call_form(); break;
        case code("g"): case code("G"): whiten(1); break;
        case code("rg"): case code("RG"): whiten(3); break;
        default: change_state(now);
      }
      // clang-format on
    }
    if (!fitted.content.empty()) fitted.content += content.substr(copied);
    return std::move(fitted);
  }

 private:
  const Text content;
  const Surroundings& around;
  Statement now;
  State state;
  std::vector<State> saved;
  size_t unsaved = 0, copied = 0;
  Path path;
  std::vector<Outline> outlines;
  std::map<std::tuple<Text, double, std::string>, std::string> settled_forms;
  Fitted fitted;

  void replace(size_t start, size_t end, const std::string& text) {
    if (fitted.content.empty()) fitted.content.reserve(content.size() + content.size() / 8);
    fitted.content.append(content.substr(copied, start - copied)).append(" ").append(text);
    copied = end;
  }

  void set_pen(Text pen) {
    Statement each;
    for (Statements statements(pen); statements.next(each);) change_state(each);
  }

  void change_state(const Statement& statement) {
    const auto& operands = statement.operands;
    double n[6];
    switch (code(statement.op)) {
      case code("q"):
        if (saved.size() == MOST_SAVED) return void(++unsaved);
        return saved.push_back(state);
      case code("Q"):
        if (unsaved) return void(--unsaved);
        if (saved.empty()) return;
        state = std::move(saved.back());
        return saved.pop_back();
      case code("cm"):
        if (read_numbers(statement, 6, n))
          state.to_pixels = Matrix{n[0], n[1], n[2], n[3], n[4], n[5]}.then(state.to_pixels);
        return;
      case code("w"):
        if (read_numbers(statement, 1, n)) state.width = std::abs(n[0]);
        return;
      case code("J"):
        if (read_numbers(statement, 1, n)) state.cap = n[0];
        return;
      case code("d"):
        state.dashes.clear();
        for (Text each : operands)
          if (read_number(each, n[0])) state.dashes.push_back(n[0]);
        if (state.dashes.empty()) return;
        state.phase = state.dashes.back();
        return state.dashes.pop_back();
      case code("gs"):
        if (operands.empty()) return;
        if (const auto pen = around.pens.find(operands.back()); pen != around.pens.end())
          set_pen(pen->second);
    }
  }

  void extend_path() {
    if (!path.is_begun) path.start = now.start;
    path.is_begun = true;
    path.end = now.end;
    const char op = now.op[0];
    double n[6];
    if (!read_numbers(now, op == 'h' ? 0 : op == 'm' || op == 'l' ? 2 : op == 'c' ? 6 : 4, n)) {
      path.is_understood = false;
    } else if (op == 'h') {
      path.is_closed = !path.nodes.empty();
    } else if (op == 'm') {
      path.move({n[0], n[1]});
    } else if (op == 'l') {
      path.add({n[0], n[1]});
    } else if (op == 'r') {
      const Quad corners = rectangle({n[0], n[0] + n[2]}, {n[1], n[1] + n[3]});
      path.move(corners[0]);
      for (int i = 1; i < 4; ++i) path.add(corners[i]);
      path.is_closed = true;
    } else {
      const Point first{n[0], n[1]}, second{n[2], n[3]};
      path.add(op == 'v' ? path.last() : first, true);
      path.add(op == 'v' ? first : second, true);
      path.add(op == 'c' ? Point{n[4], n[5]} : second);
    }
  }

  void paint(bool fills, bool strokes) {
    const Matrix& m = state.to_pixels;
    double reach = 0;
    for (Node& node : path.nodes) {
      const auto [x, y] = node.at = m(node.at);
      reach = std::max({reach, std::abs(x), std::abs(y), std::abs(x - m.e), std::abs(y - m.f)});
    }
    fitted.reach = std::max(fitted.reach, reach);
    const bool is_sane = path.is_understood && reach < LARGEST && std::isnormal(m.area());
    if (around.edges != SMOOTH && is_sane) {
      outlines.clear();
      path.starts.push_back(path.nodes.size());
      for (size_t i = 1; i < path.starts.size(); ++i)
        if (path.starts[i] - path.starts[i - 1] > 1)
          outlines.emplace_back(&path.nodes[path.starts[i - 1]], &path.nodes[0] + path.starts[i]);
      if (strokes)
        fit_stroke(fills);
      else if (fills || (path.clips && around.edges == FLOOR))
        fit_area(fills);
    }
    path.clear();
  }

  template <class Test>
  bool all_outlines(Test test) const {
    return !outlines.empty() && std::all_of(outlines.begin(), outlines.end(), test);
  }

  std::string polygon(const Quad& corners) const {
    const Matrix from_pixels = state.to_pixels.inverse();
    std::string text;
    for (const Point& corner : corners) {
      const auto [x, y] = from_pixels(corner);
      text += written(x) + written(y) + (&corner == &corners[0] ? "m " : "l ");
    }
    return text + "h ";
  }

  Span whole_pixels(Span span) {
    fitted.depends_on_place = true;
    if (!around.is_placed) return {span.middle() - SPECK / 2, span.middle() + SPECK / 2};
    return asking_for(nearest_pixels(span), around.edges);
  }

  void fit_area(bool fills) {
    const bool is_ring = is_thin_ring(outlines);
    const auto is_rectangle = [&](const Outline& each) {
      return each.is_rectangle() && (fills || each.narrower() > 0);
    };
    if (!is_ring && path.is_unbroken && all_outlines(is_rectangle)) {
      fitted.depends_on_place = true;
      if (around.is_placed) return snap_rectangles();
    }
    if (!fills || around.edges == TOUCHED) return;
    std::string extra;
    for (const Outline& each : outlines) {
      if (each.is_speck()) {
        extra += polygon(rectangle(whole_pixels(each.across), whole_pixels(each.down)));
      } else if (is_ring || each.is_thin()) {
        const std::vector<Point> points = each.flattened();
        for (size_t i = 0; i < points.size(); ++i)
          extra += polygon(hair(points[i], points[(i + 1) % points.size()]));
      }
    }
    if (!extra.empty()) replace(now.end, now.end, extra + "f ");
  }

  void snap_rectangles() {
    const auto is_right = [&](const Outline& each) {
      return is_sure_to_give(each.across, nearest_pixels(each.across), around.edges) &&
             is_sure_to_give(each.down, nearest_pixels(each.down), around.edges);
    };
    if (all_outlines(is_right)) return;
    std::string text;
    for (const Outline& each : outlines)
      text += polygon(
          rectangle(whole_pixels(each.across), whole_pixels(each.down), each.signed_area >= 0));
    replace(path.start, path.end, text);
  }

  void fit_stroke(bool fills) {
    const double scale = state.to_pixels.expansion(), width = state.width * scale;
    if (!fills && snap_bars()) return;
    const double least = around.edges != FLOOR && width < 2 ? 2 : 1;
    const auto longer = visible_dashes(state.dashes, least / scale, state.cap != 0);
    std::string after;
    if (!longer.empty() && !outlines.empty()) {
      replace(path.start, path.start, dash_statement(longer, state.phase));
      after = dash_statement(state.dashes, state.phase);
    }
    for (const Outline& each : outlines) {
      if (width > SPECK || each.perimeter >= 2 || !(each.perimeter > 0 || state.cap)) continue;
      after += "q [] 0 d 0 J " + bar(whole_pixels(each.across), whole_pixels(each.down), true);
      after += "Q ";
    }
    if (!after.empty()) replace(now.end, now.end, after);
  }

  // Pixels across a level line, or an upright one, for each unit of its width.
  double thickening(bool is_level) const {
    const Matrix& m = state.to_pixels;
    if (!m.is_square_on()) return m.expansion();
    return is_level ? std::abs(m.b + m.d) : std::abs(m.a + m.c);
  }

  std::string bar(Span along, Span athwart, bool is_level) const {
    std::string text = written(athwart.length() / thickening(is_level)) + "w ";
    for (double end : {along.start, along.stop}) {
      const Point at = is_level ? Point{end, athwart.middle()} : Point{athwart.middle(), end};
      const auto [x, y] = state.to_pixels.inverse()(at);
      text += written(x) + written(y) + (end == along.start ? "m " : "l ");
    }
    return text + "S ";
  }

  Span athwart(const Outline& line) const {
    const bool is_level = line.down.length() == 0;
    const double middle = is_level ? line.down.start : line.across.start;
    const double half = state.width * thickening(is_level) / 2;
    return {middle - half, middle + half};
  }

  bool snap_bars() {
    const auto is_bar = [&](const Outline& each) {
      return each.end - each.first == 2 && each.narrower() == 0 && each.wider() >= 1 &&
             athwart(each).length() >= 1;
    };
    const bool is_plain = now.op == "S" && !state.cap && state.dashes.empty() && !path.clips &&
                          path.is_unbroken && !path.is_closed && state.to_pixels.is_square_on();
    if (around.edges == NEAREST || !is_plain || !all_outlines(is_bar)) return false;
    fitted.depends_on_place = true;
    const auto pixels_of = [&](Span span) {
      if (around.edges != FLOOR) return nearest_pixels(span);
      return Span{std::floor(span.start + INSET), std::floor(span.stop + INSET)};
    };
    const auto is_right = [&](const Outline& each) {
      return is_sure_to_give(athwart(each), pixels_of(athwart(each)), around.edges);
    };
    if (!around.is_placed || all_outlines(is_right)) return true;
    std::string text(content.substr(path.end, now.start - path.end));
    for (const Outline& each : outlines) {
      const bool is_level = each.down.length() == 0;
      text += bar(asking_for(pixels_of(is_level ? each.across : each.down), around.edges),
                  asking_for(pixels_of(athwart(each)), around.edges), is_level);
    }
    replace(path.start, now.end, text + written(state.width) + "w ");
    return true;
  }

  void whiten(size_t count) {
    double values[3];
    if (around.edges != FLOOR || !read_numbers(now, count, values)) return;
    const double darkest = *std::min_element(values, values + count);
    if (darkest < ALMOST_WHITE || darkest >= 1) return;
    path.is_understood &= !path.is_begun;
    replace(now.start, now.end, (count == 1 ? "1 " : "1 1 1 ") + std::string(now.op) + " ");
  }

  void call_form() {
    const Matrix& m = state.to_pixels;
    if (now.operands.size() != 1 || !std::isnormal(m.area())) return;
    path.is_understood &= !path.is_begun;  // or the changes would come out of order
    const Text name = now.operands[0];
    const double scale = std::floor(SCALES_IN_AN_OCTAVE * std::log2(m.expansion()));
    const auto key = std::make_tuple(name, scale, state.pen());
    std::string instead;
    if (const auto known = settled_forms.find(key); known != settled_forms.end()) {
      instead = known->second;
    } else {
      bool is_settled;
      std::tie(instead, is_settled) =
          around.fit_form(name, {m.a, m.b, m.c, m.d, m.e, m.f}, std::get<2>(key));
      if (is_settled) settled_forms[key] = instead;
      fitted.depends_on_place |= !is_settled;
    }
    if (instead != name) replace(now.start, now.end, instead + " Do ");
  }
};

}  // namespace

Fitted fit(Text content, const Surroundings& around) { return Fitter(content, around).run(); }

}  // namespace pdf
