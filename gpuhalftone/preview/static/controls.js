// Builds a control for each option that the server describes, and reads their values.
"use strict";

/** Makes an element. Text goes in as text, and never as markup. */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

class Control {
  constructor(option, changed) {
    this.option = option;
    this.field = this.#makeField();
    this.field.id = `option-${option.name}`;
    this.message = make("p", { className: "message", id: `message-${option.name}`, role: "alert" });
    this.field.setAttribute("aria-describedby", this.message.id);
    this.field.addEventListener("input", () => changed(this));

    const fields = make("div", { className: "fields" }, this.field);
    if (option.slider) fields.prepend(this.#makeSlider(changed));
    if (option.takesFile) fields.append(this.#makeFileButton(changed));
    if (option.kind === "text" && option.choices.length) {
      const id = `choices-${option.name}`;
      fields.append(make("datalist", { id }, ...option.choices.map((each) => new Option(each))));
      this.field.setAttribute("list", id);
    }
    const label = make("label", { htmlFor: this.field.id }, option.label);
    this.row = make("div", { className: "control", title: option.help }, label, fields, this.message);
  }

  #makeField() {
    const { kind, choices, usual } = this.option;
    if (kind === "switch") return make("input", { type: "checkbox" });
    if (kind === "choice") {
      return make("select", {}, new Option("default", ""), ...choices.map((each) => new Option(each)));
    }
    // A number's field is text too, so that a wrong value reaches the library and gets its message.
    const type = kind === "password" ? "password" : "text";
    const inputMode = kind === "number" ? "decimal" : "text";
    return make("input", { type, inputMode, placeholder: usual, spellcheck: false, autocomplete: "off" });
  }

  #makeSlider(changed) {
    const [min, max] = this.option.slider;
    const step = max - min > 50 ? 1 : 0.01;
    this.slider = make("input", { type: "range", min, max, step, tabIndex: -1, ariaHidden: "true" });
    const move = (value) => {
      this.value = value;
      changed(this);
    };
    this.slider.addEventListener("input", () => move(this.slider.value));
    this.slider.addEventListener("dblclick", () => move(""));
    this.field.addEventListener("keydown", (event) => {
      const steps = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!steps) return;
      event.preventDefault();
      this.slider.stepUp(steps * (step < 1 ? 5 : 1));
      move(this.slider.value);
    });
    return this.slider;
  }

  #makeFileButton(changed) {
    const take = async (file) => {
      try {
        this.value = (await upload(this.option.name, file)).label;
        changed(this);
      } catch (error) {
        this.complain(error.message);
      }
    };
    const title = "Upload a file of up to 32 MB";
    return make("button", { type: "button", title, onclick: () => chooseFile(take) }, "File…");
  }

  get value() {
    const { field, option } = this;
    if (option.kind === "switch") return field.checked;
    return option.kind === "password" ? field.value : field.value.trim();
  }

  set value(value) {
    if (this.option.kind === "switch") this.field.checked = Boolean(value);
    else this.field.value = value ?? "";
  }

  /** Shows the library's message beside the control, or with no text clears it. */
  complain(text = "") {
    this.message.textContent = text;
    this.field.ariaInvalid = text ? "true" : null;
    if (!text) return;
    this.row.closest("details").open = true;
    this.row.scrollIntoView({ block: "nearest" });
  }
}

class Controls {
  #all = new Map();
  #lastChanged = null;
  /** The method that runs when none is chosen. */
  usualMethod = "";

  constructor(form, groups, changed) {
    const note = (control) => {
      this.#lastChanged = control;
      this.refresh();
      changed();
    };
    for (const { title, isOpen, controls } of groups) {
      const section = make("details", { open: isOpen }, make("summary", {}, title));
      for (const option of controls) {
        this.#all.set(option.name, new Control(option, note));
        section.append(this.#all.get(option.name).row);
      }
      form.append(section);
    }
    form.addEventListener("submit", (event) => event.preventDefault());
  }

  /** The values of the controls that apply. A hidden one keeps its value for when it returns. */
  get values() {
    const shown = [...this.#all].filter(([, control]) => control.value && !control.row.hidden);
    return Object.fromEntries(shown.map(([name, control]) => [name, control.value]));
  }

  set values(values) {
    for (const [name, control] of this.#all) control.value = values[name];
    this.#lastChanged = null;
    this.refresh();
  }

  refresh() {
    const method = this.#all.get("method").value;
    this.#all.get("method").field.options[0].text = `${this.usualMethod} (default)`;
    for (const control of this.#all.values()) {
      const { methods, needs, usual, slider } = control.option;
      const isTaken = !methods || methods.includes(method || this.usualMethod);
      const isNeeded = !needs.length || needs.some((name) => this.#all.get(name).value);
      control.row.hidden = !(isTaken && isNeeded);
      control.row.classList.toggle("is-set", Boolean(control.value));
      if (slider) control.slider.value = control.value || usual || slider[0];
    }
    for (const section of document.querySelectorAll("#controls details")) {
      section.hidden = !section.querySelector(".control:not([hidden])");
    }
  }

  /** Puts a refusal beside the control that is to blame, and says whether there was one. */
  complain(text = "") {
    const shown = [...this.#all.values()].filter((control) => !control.row.hidden);
    const words = text.split(/[^\w]+/);
    const place = ({ option }) => words.indexOf(option.name);
    const named = shown.filter((each) => place(each) >= 0 && (each.value || each.option.kind === "password"));
    named.sort((one, other) => place(one) - place(other));
    const quoted = shown.filter(({ value }) => value.length > 2 && text.includes(value));
    const suspects = [...named, ...quoted];
    const last = this.#lastChanged;
    const blamed = text && (suspects.includes(last) ? last : (suspects[0] ?? last));
    for (const control of this.#all.values()) control.complain(control === blamed ? text : "");
    return Boolean(blamed);
  }
}
