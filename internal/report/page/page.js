// @ts-check

/**
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
const all = (parent, selector) => Array.from(parent.querySelectorAll(selector));

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} whether the key is one of the browser's own shortcuts
 */
const isShortcut = (event) => event.altKey || event.ctrlKey || event.metaKey;

/** The state machine, in a viewport that the browser itself scrolls. */
class Diagram {
  /** The scale at which labels are easy to read, and the least that is worth it to see the whole width. */
  static easy = 0.85;
  static legible = 0.65;

  /** @param {HTMLElement} section */
  constructor(section) {
    this.viewport = all(section, ".viewport")[0];
    this.svg = /** @type {SVGSVGElement} */ (this.viewport.firstElementChild);
    this.size = this.svg.viewBox.baseVal;
    this.scale = 1;
    /** @type {Map<string, Element[]>} the arrows and lines of text that stand for each edge */
    this.byEdge = new Map();
    for (const element of all(this.svg, "[data-edges]")) {
      for (const edge of element.dataset.edges?.split(" ") ?? []) {
        this.byEdge.set(edge, [...(this.byEdge.get(edge) ?? []), element]);
      }
    }
    all(section, ".buttons")[0].hidden = false;
    this.listenForZoom(section);
    this.listenForDrag();

    const widthFits = Math.min(1, this.viewport.clientWidth / this.size.width);
    this.zoom(widthFits < Diagram.legible ? Diagram.easy : Math.min(widthFits, Math.max(this.fitting(), Diagram.easy)));
    this.viewport.style.height = `${this.viewport.offsetHeight + 1}px`;
    const start = /** @type {SVGGElement | null} */ (this.svg.querySelector(".state"))?.getBBox();
    this.viewport.scrollTo(start ? (start.x + start.width / 2) * this.scale - this.viewport.clientWidth / 2 : 0, 0);
  }

  /** @returns {number} the scale at which all of it shows */
  fitting() {
    const { clientWidth, clientHeight } = this.viewport;
    return Math.min(1, clientWidth / this.size.width, clientHeight / this.size.height);
  }

  /**
   * @param {number} scale
   * @param {{clientX: number, clientY: number}} [fixed] the point that stays; by default the middle
   */
  zoom(scale, fixed) {
    const view = this.viewport.getBoundingClientRect();
    const { clientX, clientY } = fixed ?? { clientX: view.x + view.width / 2, clientY: view.y + view.height / 2 };
    const before = this.svg.getBoundingClientRect();
    this.scale = Math.min(3, Math.max(scale, this.fitting() / 2));
    this.svg.style.width = `${Math.floor(this.size.width * this.scale)}px`;
    const after = this.svg.getBoundingClientRect();
    const growth = after.width / before.width;
    this.viewport.scrollBy(after.x + (clientX - before.x) * growth - clientX, after.y + (clientY - before.y) * growth - clientY);
    this.viewport.classList.toggle("movable", this.scale > this.fitting());
  }

  /** @param {HTMLElement} section */
  listenForZoom(section) {
    /** @type {Record<string, () => void>} */
    const zooms = {
      in: () => this.zoom(this.scale * 1.25),
      out: () => this.zoom(this.scale / 1.25),
      fit: () => this.zoom(this.fitting()),
    };
    /** @type {Record<string, string>} */
    const keys = { "+": "in", "=": "in", "-": "out", 0: "fit" };
    for (const button of all(section, "[data-zoom]")) {
      button.addEventListener("click", zooms[button.dataset.zoom ?? ""]);
    }
    section.addEventListener("keydown", (event) => isShortcut(event) || zooms[keys[event.key]]?.());
    this.viewport.addEventListener("wheel", (event) => {
      // Browsers report a pinch on a touchpad as the wheel with Control.
      if (event.ctrlKey || event.metaKey) {
        event.preventDefault();
        this.zoom(this.scale * Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 150), event);
      }
    }, { passive: false });
  }

  listenForDrag() {
    this.svg.addEventListener("pointerdown", (event) => {
      if (event.pointerType === "mouse" && event.button === 0 && this.viewport.classList.contains("movable")) {
        this.svg.setPointerCapture(event.pointerId);
      }
    });
    this.svg.addEventListener("pointermove", (event) => {
      if (event.pointerType === "mouse" && this.svg.hasPointerCapture(event.pointerId)) {
        this.viewport.scrollBy(-event.movementX, -event.movementY);
      }
    });
  }

  /**
   * Scrolls the viewport, and never the page, so that the last of elements shows, and the others if there is room.
   * @param {Element[]} elements
   */
  reveal(elements) {
    const view = this.viewport.getBoundingClientRect();
    // The bottom of the viewport may be below that of the window.
    const bottom = view.top < innerHeight - 200 ? Math.min(view.bottom, innerHeight) : view.bottom;
    /** @type {(before: number, after: number) => number} */
    const overshoot = (before, after) => (before < 0 ? before : Math.min(before, Math.max(0, after)));
    for (const element of elements) {
      const box = element.getBoundingClientRect();
      const [roomX, roomY] = [view.width / 5, 50];
      this.viewport.scrollBy(
        overshoot(box.left - view.left - roomX, box.right - view.right + roomX),
        overshoot(box.top - view.top - roomY, box.bottom - bottom + roomY),
      );
    }
  }

  /**
   * @param {string} name a class, which only elements are to have
   * @param {Element[]} elements
   */
  mark(name, elements) {
    all(this.svg, `.${name}`).forEach((element) => element.classList.remove(name));
    elements.forEach((element) => element.classList.add(name));
  }

  /**
   * @param {HTMLElement[]} rows of a trace
   * @param {HTMLElement} row the current one
   */
  show(rows, row) {
    /** @type {(row: HTMLElement) => Element[]} */
    const edge = (row) => this.byEdge.get(row.dataset.edge ?? "") ?? [];
    const [from, to] = [row.dataset.from, row.dataset.to].map((state) => all(this.svg, `[data-state="${state}"]`));
    this.mark("traced", rows.flatMap(edge));
    this.mark("current", [...from, ...edge(row)]);
    this.mark("next", row.dataset.from === row.dataset.to ? [] : to);
    this.svg.classList.toggle("faulty", row.classList.contains("wrong"));
    this.reveal([...to, ...from, ...edge(row).filter((element) => element.matches(".line"))]);
  }
}

/** The steps of one finding. */
class Trace {
  /** @type {Trace | undefined} the one that the diagram shows and the keys move */
  static active;

  /**
   * @param {HTMLElement} section
   * @param {Diagram | null} diagram
   */
  constructor(section, diagram) {
    this.diagram = diagram;
    this.rows = all(section, ".step");
    this.buttons = all(section, "[data-go]");
    this.status = all(section, ".status")[0];
    this.loop = this.rows.findIndex((row) => row.classList.contains("repeats"));
    this.at = Math.max(0, this.rows.findIndex((row) => row.classList.contains("wrong")));
    all(section, ".stepper")[0].hidden = false;
    for (const button of this.buttons) {
      button.addEventListener("click", () => this.go(this.target(button.dataset.go)));
    }
    this.rows.forEach((row, index) => {
      row.tabIndex = -1;
      row.addEventListener("focus", () => this.go(index));
    });
    this.describe();
  }

  /**
   * @param {string | undefined} move
   * @returns {number} the step to which it leads
   */
  target(move) {
    const last = this.rows.length - 1;
    switch (move) {
      case "first":
        return 0;
      case "back":
        return Math.max(0, this.at - 1);
      case "next":
        return this.at < last ? this.at + 1 : this.loop < 0 ? last : this.loop;
      default:
        return last;
    }
  }

  describe() {
    const row = this.rows[this.at];
    const repeats = row.classList.contains("repeats") ? ", in the loop" : "";
    this.status.textContent = `Step ${this.at + 1} of ${this.rows.length}${repeats}. ${row.dataset.text ?? ""}`;
    row.tabIndex = 0;
    // Unlike disabled, this leaves the focus on the button.
    for (const button of this.buttons) {
      button.setAttribute("aria-disabled", String(this.target(button.dataset.go) === this.at));
    }
  }

  /** @param {number} step */
  go(step) {
    Trace.active?.rows[Trace.active.at].removeAttribute("aria-current");
    Trace.active = this;
    this.rows[this.at].tabIndex = -1;
    this.at = step;
    this.rows[step].setAttribute("aria-current", "step");
    this.describe();
    this.diagram?.show(this.rows, this.rows[step]);
  }
}

/**
 * Left and right step from anywhere that they do not scroll. The other keys need a row to have the focus.
 * @param {KeyboardEvent} event
 */
function stepByKey(event) {
  const trace = Trace.active;
  const focused = document.activeElement;
  if (!trace || isShortcut(event) || event.shiftKey || focused?.matches(".viewport.movable:focus-visible, .scroll")) {
    return;
  }
  const onRow = focused?.matches(".step");
  /** @type {Record<string, string>} */
  const moves = {
    ArrowLeft: "back",
    ArrowRight: "next",
    ...(onRow && { ArrowUp: "back", ArrowDown: "next", Home: "first", End: "last" }),
  };
  if (moves[event.key]) {
    event.preventDefault();
    trace.go(trace.target(moves[event.key]));
    if (onRow) {
      trace.rows[trace.at].focus();
    }
  }
}

/** Paper cannot be clicked, so everything is unfolded for it. */
function unfoldForPrinting() {
  const closed = all(document, "details:not([open])");
  closed.forEach((details) => details.toggleAttribute("open", true));
  addEventListener("afterprint", () => closed.forEach((details) => details.removeAttribute("open")), { once: true });
}

const machine = document.getElementById("machine");
const diagram = machine && new Diagram(machine);
const traces = all(document, ".finding").filter((section) => section.querySelector(".step")).map((section) => new Trace(section, diagram));
traces[0]?.go(traces[0].at);
document.addEventListener("keydown", stepByKey);
addEventListener("beforeprint", unfoldForPrinting);
