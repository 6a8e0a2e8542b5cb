// The Python face of the passes over PDF content. The long ones let go of the GIL.
#include <nanobind/nanobind.h>

#include "pdf.h"

namespace nb = nanobind;

namespace {

pdf::Text text_of(nb::handle given) {
  const auto bytes = nb::cast<nb::bytes>(given);
  return {bytes.c_str(), bytes.size()};
}

nb::bytes bytes_of(pdf::Text text) { return nb::bytes(text.data(), text.size()); }

nb::tuple tally_content(nb::bytes content) {
  const pdf::Text text = text_of(content);
  const pdf::Tally found = [&] {
    nb::gil_scoped_release release;
    return pdf::tally(text);
  }();
  nb::dict uses;
  for (const auto& [use, times] : found.uses)
    uses[nb::make_tuple(bytes_of(use.first), bytes_of(use.second))] = times;
  return nb::make_tuple(uses, found.marks, found.signs);
}

nb::list split_at_colours(nb::bytes content) {
  nb::list pieces;
  for (const pdf::Text piece : pdf::split_at_colours(text_of(content)))
    pieces.append(bytes_of(piece));
  return pieces;
}

nb::tuple fit_content(nb::bytes content, nb::handle to_pixels, nb::bytes pen, int edges,
                      bool is_placed, nb::dict pens, nb::callable fit_form) {
  pdf::Surroundings around{{}, std::string(text_of(pen)), pdf::Edges(edges), is_placed, {}, {}};
  for (int i = 0; i < 6; ++i) around.to_pixels[i] = nb::cast<double>(to_pixels[i]);
  for (const auto [name, each] : pens) around.pens.emplace(text_of(name), text_of(each));
  around.fit_form = [&](pdf::Text name, pdf::Numbers m, pdf::Text pen) {
    nb::gil_scoped_acquire acquire;
    const nb::object answer =
        fit_form(bytes_of(name), nb::make_tuple(m[0], m[1], m[2], m[3], m[4], m[5]), bytes_of(pen));
    const nb::object instead = answer[0];
    return std::make_pair(std::string(text_of(instead)), nb::cast<bool>(answer[1]));
  };
  const pdf::Text text = text_of(content);
  const pdf::Fitted fitted = [&] {
    nb::gil_scoped_release release;
    return pdf::fit(text, around);
  }();
  return nb::make_tuple(bytes_of(fitted.content), fitted.depends_on_place, fitted.reach);
}

}  // namespace

void bind_pdf(nb::module_& module) {
  module.def("tally_content", tally_content);
  module.def("split_at_colours", split_at_colours);
  module.def("fit_content", fit_content);
}
