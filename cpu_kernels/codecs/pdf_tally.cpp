// Counts what a content stream names and paints. `formats/pdf/inspect/tally.py` is its twin.
#include "pdf.h"

namespace pdf {
namespace {

enum Sign {
  RGB = 1,
  CMYK = 2,
  MIXED_INKS = 4,
  TINT = 8,
  FAINT = 16,
  INLINE_PICTURE = 32,
  BY_SPACE = 64
};

int signs_of_colour(const Statement& statement) {
  double values[4];
  const size_t count = statement.operands.size();
  if (count > 4 || !read_numbers(statement, count, values)) return 0;
  int signs = count == 3 ? RGB : count == 4 ? CMYK : 0;
  if (count == 4 && (values[0] || values[1] || values[2])) signs |= MIXED_INKS;
  double darkest = 1;
  for (size_t i = 0; i < count; ++i) {
    const double lightness = count == 4 ? 1 - values[i] : values[i];
    if (0 < lightness && lightness < 1) signs |= TINT;
    darkest = lesser(darkest, lightness);
  }
  if (count && (statement.op[0] == 's' || statement.op[0] == 'S')) signs |= BY_SPACE;
  const bool is_whitened = statement.op.back() == 'g' || statement.op.back() == 'G';
  if (ALMOST_WHITE <= darkest && darkest < 1 && !is_whitened) signs |= FAINT;
  return signs;
}

}  // namespace

Tally tally(Text content) {
  Tally found;
  Statement statement;
  const auto& operands = statement.operands;
  const auto use = [&](Text op, size_t from_end) {
    if (operands.size() >= from_end && operands.end()[-from_end][0] == '/')
      ++found.uses[{op, operands.end()[-from_end]}];
  };
  for (Statements statements(content); statements.next(statement);) {
    // clang-format off
    switch (code(statement.op)) {
      case code("f"): case code("F"): case code("f*"): case code("S"): case code("s"):
      case code("B"): case code("B*"): case code("b"): case code("b*"):
      case code("Tj"): case code("TJ"): case code("'"): case code("\""):
        ++found.marks;
        break;
      case code("Do"): case code("sh"):
        ++found.marks;
        [[fallthrough]];
      case code("gs"): case code("cs"): case code("CS"): case code("BDC"):
        use(statement.op, 1);
        break;
      case code("Tf"):
        use(statement.op, 2);
        break;
      case code("scn"): case code("SCN"):
        use(statement.op, 1);
        [[fallthrough]];
      case code("g"): case code("G"): case code("rg"): case code("RG"): case code("k"):
      case code("K"): case code("sc"): case code("SC"):
        found.signs |= signs_of_colour(statement);
        break;
      case code("ID"):
        found.signs |= INLINE_PICTURE;
        for (size_t i = 1; i < operands.size(); ++i)
          if (operands[i][0] == '/') use("ID", operands.size() - i);
    }
    // clang-format on
  }
  return found;
}

std::vector<Text> split_at_colours(Text content) {
  std::vector<Text> pieces;
  size_t cut = 0;
  Statement statement;
  for (Statements statements(content); statements.next(statement);) {
    const Text op = statement.op;
    const int count = op == "g" || op == "G"     ? 1
                      : op == "rg" || op == "RG" ? 3
                      : op == "k" || op == "K"   ? 4
                                                 : 0;
    double values[4];
    if (!count || !read_numbers(statement, count, values)) continue;
    pieces.push_back(content.substr(cut, statement.start - cut));
    pieces.push_back(content.substr(statement.start, statement.end - statement.start));
    cut = statement.end;
  }
  pieces.push_back(content.substr(cut));
  return pieces;
}

}  // namespace pdf
