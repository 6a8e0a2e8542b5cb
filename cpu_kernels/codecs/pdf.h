// The passes over a PDF content stream. Their twins in `formats/pdf` say what each is for.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <string>

#include "pdf_statements.h"

namespace pdf {

constexpr double ALMOST_WHITE = 254.5 / 255;

// `inspect/tally.py`
struct Tally {
  std::map<std::pair<Text, Text>, i64> uses;  // by operator and name
  i64 marks = 0;
  int signs = 0;
};

Tally tally(Text content);
std::vector<Text> split_at_colours(Text content);

// `rewrite/fitter.py`
enum Edges { SMOOTH, FLOOR, NEAREST, TOUCHED };
using Numbers = std::array<double, 6>;

struct Surroundings {
  Numbers to_pixels;
  std::string pen;
  Edges edges;
  bool is_placed;
  std::map<std::string, std::string, std::less<>> pens;  // of graphics states, by name
  // Gives the name of the form to draw instead, and whether that serves wherever it is placed.
  std::function<std::pair<std::string, bool>(Text name, Numbers to_pixels, Text pen)> fit_form;
};

struct Fitted {
  std::string content;  // empty if nothing had to change
  bool depends_on_place = false;
  double reach = 0;
};

Fitted fit(Text content, const Surroundings& surroundings);

}  // namespace pdf
