// Zooms and pans each map of a document, and shows the figures of the bus under the pointer. See map.html.
(() => {
  "use strict";
  const MOST_ZOOM = 256;
  const ZOOM_STEP = 2; // of a button, a key or a double click
  const PAN_STEP = 0.1; // of the window, for an arrow key
  const WHEEL_RATE = 0.01; // the zoom's logarithm for a pixel of scrolling, which suits a pinch on a touchpad
  const WHEEL_NOTCH = 40; // the most pixels that count at once, or a mouse wheel would leap
  const REACH = 30; // pixels from the pointer to a bus
  const GAP = 16; // pixels from a bus to its tip
  const MOST_IN_TIP = 3; // of the buses that share a place
  const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  const KEYS = { "+": "in", "=": "in", "-": "out", 0: "reset" };

  const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

  // Names come from the user's network, so they enter the document only as text.
  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function describe(tips, bus) {
    const rows = [];
    for (const { name, columns } of tips.figures) {
      const cells = columns.map((column) => column[bus]);
      if (cells.length < tips.header.length - 1) cells.unshift(""); // it has no "before"
      if (cells.some(Boolean)) rows.push([name, ...cells]);
    }
    if (rows.length) rows.unshift(tips.header);
    const table = element("table", ...rows.map((row) => element("tr", ...row.map((cell) => element("td", cell)))));
    const notes = tips.notes[bus].map((note) => element("div", note));
    return element("div", element("strong", tips.titles[bus]), ...notes, table);
  }

  function enliven(map) {
    const parts = ["svg", ".network", ".sheet", ".ring", ".tip", ".tools", "script[type]"];
    const [svg, network, sheet, ring, tip, tools, data] = parts.map((part) => map.querySelector(part));
    const tips = JSON.parse(data.textContent);
    const box = svg.viewBox.baseVal;
    const middle = new DOMPoint(box.x + box.width / 2, box.y + box.height / 2);
    const view = { zoom: 1, x: 0, y: 0 }; // a place p is shown at zoom * p + (x, y)
    const pressed = new Map(); // where each finger or button is down

    const pointOf = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

    // Zoom by a factor, and bring what is shown at one point to another.
    function move(factor, from, to = from) {
      const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
      const ratio = zoom / view.zoom;
      view.x = clamp(to.x - ratio * (from.x - view.x), (1 - zoom) * (box.x + box.width), (1 - zoom) * box.x);
      view.y = clamp(to.y - ratio * (from.y - view.y), (1 - zoom) * (box.y + box.height), (1 - zoom) * box.y);
      view.zoom = zoom;
      network.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${zoom})`);
      for (const layer of network.children) {
        layer.style.setProperty("--size", Math.min(Math.sqrt(zoom), layer.dataset.growth) / zoom);
      }
      map.classList.toggle("zoomed", zoom > 1);
      hideTip();
    }

    function hideTip() {
      ring.hidden = tip.hidden = true;
    }

    const shownAt = (bus) => ({ x: view.zoom * tips.x[bus] + view.x, y: view.zoom * tips.y[bus] + view.y });

    // The buses at the nearest place that is in the window and within reach. There are too few to need an index.
    function nearest(point, reach) {
      let found = [];
      let least = reach ** 2;
      for (let bus = 0; bus < tips.x.length; bus++) {
        const { x, y } = shownAt(bus);
        const squared = (x - point.x) ** 2 + (y - point.y) ** 2;
        if (squared > least || Math.abs(x - middle.x) > box.width / 2 || Math.abs(y - middle.y) > box.height / 2) continue;
        if (squared < least) found = [];
        found.push(bus);
        least = squared;
      }
      return found;
    }

    function showTip(point, reach = REACH) {
      const toScreen = svg.getScreenCTM();
      const buses = nearest(point, reach / toScreen.a);
      if (!buses.length) return hideTip();
      tip.replaceChildren(...buses.slice(0, MOST_IN_TIP).map((bus) => describe(tips, bus)));
      if (buses.length > MOST_IN_TIP) tip.append(element("div", `And ${buses.length - MOST_IN_TIP} more at this place`));
      ring.hidden = tip.hidden = false;
      placeTip(DOMPoint.fromPoint(shownAt(buses[0])).matrixTransform(toScreen));
    }

    // Below and to the right of the bus, unless that would leave the map or the screen.
    function placeTip(bus) {
      const frame = sheet.getBoundingClientRect();
      const { offsetWidth: width, offsetHeight: height } = tip;
      const left = bus.x + GAP + width <= frame.right ? bus.x + GAP : Math.max(bus.x - GAP - width, frame.left);
      const [above, below] = [bus.y - GAP - height, bus.y + GAP];
      const lowest = above < frame.top ? innerHeight : Math.min(frame.bottom, innerHeight); // not over the buttons
      const top = below + height <= lowest ? below : Math.max(above, 0);
      Object.assign(ring.style, { left: `${bus.x - frame.left}px`, top: `${bus.y - frame.top}px` });
      Object.assign(tip.style, { left: `${left - frame.left}px`, top: `${top - frame.top}px` });
    }

    function onPointerMove(event) {
      const now = pointOf(event);
      const before = pressed.get(event.pointerId);
      if (!before) return showTip(now);
      pressed.set(event.pointerId, now);
      const other = [...pressed.values()].find((point) => point !== now);
      if (!other) return move(1, before, now);
      const apart = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
      const between = (point) => new DOMPoint((point.x + other.x) / 2, (point.y + other.y) / 2);
      move(apart(now) / apart(before), between(before), between(now));
    }

    function onWheel(event) {
      if (!event.ctrlKey && !event.metaKey) return; // the page scrolls as ever. A pinch on a touchpad comes with Ctrl.
      event.preventDefault();
      move(Math.exp(-WHEEL_RATE * clamp(event.deltaY, -WHEEL_NOTCH, WHEEL_NOTCH)), pointOf(event));
    }

    function act(name) {
      if (name === "reset") return move(0, middle);
      if (name === "out") return move(1 / ZOOM_STEP, middle);
      const [bus] = nearest(middle, Infinity); // the middle itself may be empty land
      move(ZOOM_STEP, bus === undefined ? middle : shownAt(bus));
    }

    function onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === "Escape") return hideTip();
      if (event.key in KEYS) {
        act(KEYS[event.key]);
      } else if (event.key in ARROWS && view.zoom > 1) {
        const [right, down] = ARROWS[event.key];
        move(1, new DOMPoint(), new DOMPoint(PAN_STEP * box.width * right, PAN_STEP * box.height * down));
        showTip(middle, Infinity); // a keyboard has no pointer
      } else {
        return;
      }
      event.preventDefault();
      event.stopPropagation(); // a notebook has its own use for these keys
    }

    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      pressed.set(event.pointerId, pointOf(event));
      svg.setPointerCapture(event.pointerId); // a drag goes on beyond the edge
    });
    svg.addEventListener("pointermove", onPointerMove);
    for (const type of ["pointerup", "pointercancel"]) {
      svg.addEventListener(type, (event) => pressed.delete(event.pointerId));
    }
    svg.addEventListener("pointerleave", hideTip);
    svg.addEventListener("click", (event) => showTip(pointOf(event))); // a finger cannot hover
    svg.addEventListener("dblclick", (event) => move(ZOOM_STEP, pointOf(event)));
    svg.addEventListener("wheel", onWheel, { passive: false });
    map.addEventListener("keydown", onKey);
    for (const button of tools.querySelectorAll("button")) button.addEventListener("click", () => act(button.name));
    svg.tabIndex = 0;
    tools.hidden = false;
    map.classList.add("live");
  }

  document.querySelectorAll(".pc-map:not(.live)").forEach(enliven);
})();
