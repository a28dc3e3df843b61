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

/**
 * @param {string | undefined} list with spaces between its items
 * @returns {string[]}
 */
const items = (list) => (list ? list.split(" ") : []);

/**
 * @param {number} before how far a thing starts after the start of a view
 * @param {number} after how far it ends after the view's end
 * @returns {number} how far to scroll for it to show, or at least its start
 */
const overshoot = (before, after) => (before < 0 ? before : Math.min(before, Math.max(0, after)));

/** The state machine, in a viewport that the browser itself scrolls. */
class Diagram {
  /** The scale at which labels are easy to read, and the least that is worth it to see the whole width. */
  static easy = 0.85;
  static legible = 0.65;

  /** @param {HTMLElement} section */
  constructor(section) {
    this.section = section;
    this.viewport = all(section, ".viewport")[0];
    this.svg = /** @type {SVGSVGElement} */ (this.viewport.firstElementChild);
    this.size = this.svg.viewBox.baseVal;
    this.scale = 1;
    /** @type {Map<string, Element[]>} the arrows and lines of text that stand for each edge */
    this.byEdge = new Map();
    for (const element of all(this.svg, "[data-edges]")) {
      for (const edge of items(element.dataset.edges)) {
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
    section.addEventListener("keydown", (event) => {
      if (!isShortcut(event) && !(event.target instanceof HTMLInputElement)) {
        zooms[keys[event.key]]?.();
      }
    });
    this.viewport.addEventListener("wheel", (event) => {
      // Browsers report a pinch on a touchpad as the wheel with Control.
      if (event.ctrlKey || event.metaKey) {
        event.preventDefault();
        this.zoom(this.scale * Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 150), event);
      }
    }, { passive: false });
  }

  listenForDrag() {
    const clickSlack = 4; // pixels
    let start = { x: 0, y: 0 };
    this.svg.addEventListener("pointerdown", (event) => (start = event));
    this.svg.addEventListener("pointermove", (event) => {
      if (event.pointerType !== "mouse" || event.buttons !== 1 || !this.viewport.classList.contains("movable")) {
        return;
      }
      // A captured pointer clicks on no state, so it is captured only once it has moved.
      if (this.svg.hasPointerCapture(event.pointerId) || Math.hypot(event.x - start.x, event.y - start.y) > clickSlack) {
        this.svg.setPointerCapture(event.pointerId);
        this.viewport.scrollBy(-event.movementX, -event.movementY);
      }
    });
  }

  /**
   * @param {string[]} numbers
   * @returns {HTMLElement[]} the boxes of those states that are drawn
   */
  states(numbers) {
    return numbers.flatMap((state) => all(this.svg, `[data-state="${state}"]`));
  }

  /**
   * @param {string[]} numbers
   * @returns {Element[]} the arrows and lines of text that stand for those edges
   */
  edges(numbers) {
    return numbers.flatMap((edge) => this.byEdge.get(edge) ?? []);
  }

  /**
   * Scrolls the viewport, and never the page, so that the last of elements shows, and the others if there is room.
   * @param {Element[]} elements
   */
  reveal(elements) {
    const view = this.viewport.getBoundingClientRect();
    // The bottom of the viewport may be below that of the window.
    const bottom = view.top < innerHeight - 200 ? Math.min(view.bottom, innerHeight) : view.bottom;
    for (const element of elements) {
      const box = element.getBoundingClientRect();
      const [roomX, roomY] = [view.width / 5, Math.min(50, view.height / 8)];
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
    const [edges, from, to] = [items(row.dataset.edges), this.states(items(row.dataset.from)), this.states(items(row.dataset.to))];
    this.mark("traced", this.edges(rows.flatMap((row) => items(row.dataset.edges))));
    this.mark("current", [...from, ...this.edges(edges)]);
    this.mark("next", to);
    this.svg.classList.toggle("faulty", row.classList.contains("wrong"));
    // The first edge is that of a part that moves, if any does.
    this.reveal([...from, ...to.slice(0, 1), ...this.edges(edges.slice(0, 1)).filter((element) => element.matches(".line"))]);
  }

  /** Follows a picture that is too large to read on one sheet of paper with its pieces, a sheet each. */
  cutIntoSheets() {
    const paper = { width: 660, height: 860 }; // pixels that fit on both A4 and Letter
    const [least, scale, overlap] = [0.6, 0.75, 60]; // at these scales, labels have 5 pt and 6 pt
    const sheets = all(this.section, ".sheets")[0];
    sheets.replaceChildren();
    if (Math.min(paper.width / this.size.width, paper.height / this.size.height) >= least) {
      return;
    }
    const [width, height] = [Math.min(this.size.width, paper.width / scale), Math.min(this.size.height, paper.height / scale)];
    const columns = Math.ceil((this.size.width - overlap) / (width - overlap));
    const rows = Math.ceil((this.size.height - overlap) / (height - overlap));
    const drawn = Array.from(this.svg.querySelectorAll("g"), (group) => group.getBBox());
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const [x, y] = [this.size.x + column * (width - overlap), this.size.y + row * (height - overlap)];
        if (!drawn.some((box) => box.x < x + width && box.x + box.width > x && box.y < y + height && box.y + box.height > y)) {
          continue; // the sheet would be blank
        }
        const piece = /** @type {SVGSVGElement} */ (this.svg.cloneNode(true));
        piece.setAttribute("viewBox", [x, y, width, height].join(" "));
        piece.style.width = `${width * scale}px`;
        piece.style.height = `${height * scale}px`;
        const sheet = sheets.appendChild(document.createElement("div"));
        sheet.append(`The state machine, enlarged: row ${row + 1} of ${rows}, column ${column + 1} of ${columns}`, piece);
      }
    }
  }
}

/** Finds states, and lists in full the transitions of the state, arrow or folded line that is picked. */
class Explorer {
  /** @param {Diagram} diagram */
  constructor(diagram) {
    this.diagram = diagram;
    this.panel = all(diagram.section, ".exits")[0];
    this.exits = all(this.panel, "li");
    this.search = /** @type {HTMLInputElement} */ (all(diagram.section, "input")[0]);
    /** @type {HTMLElement[]} the boxes that match the search */
    this.found = [];
    this.at = 0;

    this.search.addEventListener("input", () => this.find());
    this.search.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && this.found.length > 0) {
        this.visit(this.at + (event.shiftKey ? this.found.length - 1 : 1));
      }
    });
    diagram.svg.addEventListener("click", (event) => this.pick(/** @type {Element} */ (event.target)));
    all(this.panel, "ul")[0].addEventListener("click", (event) => {
      const [target] = diagram.states(items(/** @type {Element} */ (event.target).closest("li")?.dataset.to));
      if (target) {
        this.pickState(target);
        all(this.panel, "li:not([hidden]) button, [data-close]").slice(0, 2).pop()?.focus({ preventScroll: true });
      }
    });
    all(this.panel, "[data-close]")[0].addEventListener("click", () => {
      this.close();
      diagram.viewport.focus({ preventScroll: true });
    });
    diagram.section.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  /**
   * @param {Element} box
   * @returns {string} its state's whole name
   */
  static nameOf(box) {
    return box.querySelector("title")?.textContent ?? "";
  }

  /** Looks among the names of the states, or else in their transitions. */
  find() {
    const wanted = this.search.value.trim().toLowerCase();
    /** @type {(text: string | null) => boolean} */
    const matches = (text) => wanted !== "" && (text ?? "").toLowerCase().includes(wanted);
    const named = all(this.diagram.svg, ".state").filter((box) => matches(Explorer.nameOf(box)));
    named.sort((a, b) => Explorer.nameOf(a).length - Explorer.nameOf(b).length || Number(a.dataset.state) - Number(b.dataset.state)); // s1 before s10
    const exits = named.length > 0 ? [] : this.exits.filter((exit) => matches(exit.textContent));
    this.found = [...named, ...this.diagram.states([...new Set(exits.map((exit) => exit.dataset.from ?? ""))])];
    this.diagram.mark("found", this.found);
    if (this.found.length > 0) {
      this.visit(0);
    } else if (wanted !== "") {
      this.list("No state in the picture matches.", [], () => false);
    } else {
      this.close();
    }
  }

  /** @param {number} match */
  visit(match) {
    this.at = match % this.found.length;
    this.pickState(this.found[this.at], ` (match ${this.at + 1} of ${this.found.length})`);
  }

  /** @param {Element} target of a click */
  pick(target) {
    const element = /** @type {HTMLElement | null} */ (target.closest(".state .line, .state, .arrow"));
    if (element?.matches(".state")) {
      this.pickState(element);
    } else if (element) {
      const edges = new Set(items(element.dataset.edges));
      this.list(edges.size === 1 ? "1 transition" : `${edges.size} transitions`, [element], (exit) => edges.has(exit.dataset.edge ?? ""));
    }
  }

  /**
   * @param {HTMLElement} box
   * @param {string} remark
   */
  pickState(box, remark = "") {
    this.list(`From ${Explorer.nameOf(box)}${remark}`, [box], (exit) => exit.dataset.from === box.dataset.state);
  }

  /**
   * @param {string} title
   * @param {Element[]} picked
   * @param {(exit: HTMLElement) => boolean} belongs
   */
  list(title, picked, belongs) {
    this.exits.forEach((exit) => (exit.hidden = !belongs(exit)));
    this.panel.hidden = false;
    all(this.panel, "h3")[0].textContent = title;
    all(this.panel, "ul")[0].scrollTop = 0;
    this.diagram.mark("picked", [...picked, ...this.diagram.edges(this.exits.filter(belongs).map((exit) => exit.dataset.edge ?? ""))]);
    this.panel.scrollIntoView({ block: "nearest" });
    this.diagram.reveal(picked);
  }

  close() {
    this.panel.hidden = true;
    this.diagram.mark("picked", []);
  }
}

/** Matches where the style sheet puts the diagram below the traces. */
const narrow = matchMedia("not (min-width: 60rem)");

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
    this.section = section;
    this.scroller = all(section, ".steps")[0];
    this.rows = all(section, ".step");
    this.buttons = all(section, "[data-go]");
    this.status = all(section, ".status")[0];
    this.loop = this.rows.findIndex((row) => row.classList.contains("repeats"));
    this.at = Math.max(0, this.rows.findIndex((row) => row.classList.contains("wrong")));
    all(section, ".stepper")[0].hidden = false;
    for (const button of this.buttons) {
      button.addEventListener("click", () => this.move(button.dataset.go));
    }
    this.rows.forEach((row, index) => {
      row.tabIndex = -1;
      row.addEventListener("focus", () => this.go(index));
      row.addEventListener("click", () => this.dockDiagram());
    });
    section.addEventListener("focusin", () => Trace.active === this || this.go(this.at));
    this.describe();
  }

  /** Scrolls the table, and never the page, to the current row. */
  revealRow() {
    const [view, row] = [this.scroller, this.rows[this.at]].map((element) => element.getBoundingClientRect());
    const top = view.top + all(this.scroller, "thead")[0].offsetHeight;
    this.scroller.scrollBy(0, Math.ceil(overshoot(row.top - top, row.bottom - view.top - this.scroller.clientHeight)));
  }

  /** Opens the table at the fault, and at its last columns, which are the outputs. */
  open() {
    this.scroller.scrollLeft = this.scroller.scrollWidth;
    this.revealRow();
  }

  /** Where the diagram is not beside the trace, keeps it at the foot of the window with the trace above it. */
  dockDiagram() {
    const machine = this.diagram?.section;
    if (!machine || !narrow.matches || !this.rows[this.at].dataset.edges) {
      return;
    }
    machine.classList.add("docked");
    if (this.scroller.getBoundingClientRect().bottom > machine.getBoundingClientRect().top) {
      all(this.section, ".stepper")[0].scrollIntoView();
    }
    this.go(this.at);
  }

  /** @param {string | undefined} move */
  move(move) {
    this.go(this.target(move));
    this.dockDiagram();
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
    this.status.textContent = `${row.dataset.name}${repeats}. ${row.dataset.text ?? ""}`;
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
    this.revealRow();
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
  if (!trace || isShortcut(event) || event.shiftKey || focused?.matches(".viewport.movable:focus-visible, .scroll:focus-visible, input")) {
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
    trace.move(moves[event.key]);
    if (onRow) {
      trace.rows[trace.at].focus({ preventScroll: true });
    }
  }
}

/** @param {HTMLElement} button that copies the command after it */
function offerCopy(button) {
  const command = /** @type {HTMLElement} */ (button.parentElement?.nextElementSibling);
  button.hidden = false;
  button.addEventListener("blur", () => (button.textContent = "Copy"));
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(command.textContent ?? "");
      button.textContent = "Copied";
    } catch {
      // A page that is served without HTTPS has no clipboard.
      getSelection()?.selectAllChildren(command);
      button.textContent = "Selected: now copy it";
    }
  });
}

/** Paper cannot be clicked or zoomed, so everything is unfolded for it. */
function unfoldForPrinting() {
  const closed = all(document, "details:not([open])");
  closed.forEach((details) => details.toggleAttribute("open", true));
  diagram?.cutIntoSheets();
  addEventListener("afterprint", () => {
    closed.forEach((details) => details.removeAttribute("open"));
    all(document, ".sheets")[0]?.replaceChildren();
  }, { once: true });
}

const machine = document.getElementById("machine");
const diagram = machine && new Diagram(machine);
if (diagram) {
  new Explorer(diagram);
}
const traces = all(document, ".finding").filter((section) => section.querySelector(".step")).map((section) => new Trace(section, diagram));
traces.forEach((trace) => trace.open());
traces[0]?.go(traces[0].at);
all(document, "[data-copy]").forEach(offerCopy);
document.addEventListener("keydown", stepByKey);
addEventListener("beforeprint", unfoldForPrinting);
