// Splits a PDF content stream into statements. `formats/pdf/inspect/statements.py` is its twin.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "portable.h"

namespace pdf {

using Text = std::string_view;

// An operator, with the tokens that come before it.
struct Statement {
  Text op;
  std::vector<Text> operands;
  size_t start = 0, end = 0;
};

enum Kind : u8 { REGULAR, SPACE, DELIMITER };

inline constexpr auto KINDS = [] {
  std::array<Kind, 256> kinds{};
  for (u8 each : {0, 9, 10, 12, 13, 32}) kinds[each] = SPACE;
  for (u8 each : Text("()<>[]{}/%")) kinds[each] = DELIMITER;
  return kinds;
}();

inline bool is_digit(char letter) { return u8(letter - '0') < 10; }

inline bool starts_number(char letter) {
  return is_digit(letter) || letter == '-' || letter == '+' || letter == '.';
}

constexpr size_t MOST_DIGITS = 18;

inline constexpr auto POWERS_OF_TEN = [] {
  std::array<double, MOST_DIGITS + 1> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

// Reads a number in PDF's own form, whatever the locale. Decimals past 18 digits are dropped.
inline bool read_number(Text token, double& value) {
  const char* at = token.data() + (token[0] == '-' || token[0] == '+');
  const char* const end = token.data() + token.size();
  i64 digits = 0;
  const auto read_digits = [&](size_t most) {
    const char *const first = at, *const last = at + lesser(most, size_t(end - at));
    for (; at != last && is_digit(*at); ++at) digits = 10 * digits + (*at - '0');
    return size_t(at - first);
  };
  const size_t whole = read_digits(MOST_DIGITS);
  size_t decimals = 0;
  if (at != end && *at == '.') {
    ++at;
    decimals = read_digits(MOST_DIGITS - whole);
    while (at != end && is_digit(*at)) ++at;
  }
  value = (token[0] == '-' ? -1.0 : 1.0) * digits / POWERS_OF_TEN[decimals];
  return at == end && whole + decimals > 0;
}

// Succeeds if the statement has just `count` operands, and all are numbers.
inline bool read_numbers(const Statement& statement, size_t count, double* values) {
  if (statement.operands.size() != count) return false;
  for (size_t i = 0; i < count; ++i)
    if (!read_number(statement.operands[i], values[i])) return false;
  return true;
}

// An operator of up to three letters as a number, for a `switch`.
constexpr u32 code(Text op) {
  u32 packed = 0;
  for (u8 letter : op) packed = packed << 8 | letter;
  return op.size() <= 3 ? packed : 0;
}

class Statements {
 public:
  explicit Statements(Text data) : data(data) {}

  bool next(Statement& statement) {
    statement.operands.clear();
    skip_blanks();
    statement.start = at;
    for (; at < data.size(); skip_blanks()) {
      const Text token = read_token();
      // A token is stored by its two halves. To copy it whole would stall on their own stores.
      if (is_operand(token)) {
        if (statement.operands.size() < MOST_OPERANDS)
          statement.operands.emplace_back(token.data(), token.size());
        continue;
      }
      statement.op = Text(token.data(), token.size());
      if (token == "ID") skip_picture(statement);
      statement.end = at;
      return true;
    }
    return false;
  }

 private:
  static constexpr size_t MOST_OPERANDS = 256, TEXT_AFTER_PICTURE = 10;
  Text data;
  size_t at = 0;

  Kind kind_at(size_t place) const { return place < data.size() ? KINDS[u8(data[place])] : SPACE; }

  static bool is_operand(Text token) {
    return starts_number(token[0]) || KINDS[u8(token[0])] == DELIMITER || token == "true" ||
           token == "false" || token == "null";
  }

  void skip_blanks() {
    while (at < data.size()) {
      if (data[at] == '%')
        at = lesser(data.find_first_of("\r\n", at), data.size());
      else if (kind_at(at) == SPACE)
        ++at;
      else
        return;
    }
  }

  Text read_token() {
    const size_t start = at++;
    const char first = data[start];
    if (first == '/' || kind_at(start) == REGULAR) {
      size_t end = at;  // in a register, where `at` would be stored for each letter
      while (kind_at(end) == REGULAR) ++end;
      at = end;
    } else if (first == '(') {
      for (int depth = 1; depth && at < data.size(); at += 1 + (data[at] == '\\'))
        depth += (data[at] == '(') - (data[at] == ')');
      at = lesser(at, data.size());
    } else if (first == '<' && at < data.size()) {
      at = data[at] == '<' ? at + 1 : lesser(data.find('>', at), data.size() - 1) + 1;
    }
    return Text(data.data() + start, at - start);
  }

  // An inline picture has no length. It ends at the first EI that text follows.
  void skip_picture(const Statement& keys) {
    for (Text key : keys.operands)
      if (key == "/A85" || key == "/ASCII85Decode") at = lesser(data.find("~>", at), data.size());
    for (; (at = data.find("EI", at)) != Text::npos; ++at) {
      bool is_text = kind_at(at + 2) == SPACE;
      for (u8 byte : data.substr(at + 2, TEXT_AFTER_PICTURE))
        is_text &= byte < 127 && (byte >= 32 || (byte && KINDS[byte] == SPACE));
      if (is_text) break;
    }
    at = at == Text::npos ? data.size() : at + 2;
  }
};

}  // namespace pdf
