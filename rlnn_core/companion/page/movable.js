// In the book and in Jupyter, replaces the still picture of each movable figure by sliders and Bokeh plots.
// movable.py describes the data.
// Like every figure of the book, the plots are drawn for a white page, and movable.css adapts them to the dark theme.
(() => {
  "use strict";

  const INK = "#222222", MUTED = "#6b6b6b", FAINT = "#e4e4e4"; // As in page/figures.py.
  const MARKERS = { dots: "circle", rings: "circle", diamonds: "diamond" };

  function add(parent, tag, className = "", text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  // The browser's own slider, which works by keyboard, by touch and with a screen reader.
  function addSlider(parent, { label, choices, start }) {
    const row = add(parent, "label");
    add(row, "span", "", label);
    const input = Object.assign(add(row, "input"), { type: "range", max: choices.length - 1, value: start });
    input.setAttribute("aria-label", label);
    const shown = add(row, "strong");
    const showChoice = () => {
      shown.textContent = choices[input.value];
      input.setAttribute("aria-valuetext", choices[input.value]);
    };
    input.addEventListener("input", showChoice);
    showChoice();
    return input;
  }

  function addLegend(parent, series) {
    const legend = add(parent, "div", "rlnn-legend");
    for (const { label, color, style, size } of series.filter(each => each.label)) {
      const entry = add(legend, "span");
      add(entry, "i", `rlnn-${style === "filled" ? "solid" : style}`).style.cssText = `color: ${color}; --size: ${size}px`;
      entry.append(label);
    }
  }

  function styleAxis(axis, ticks) {
    axis.axis_label_text_font_style = "normal";
    axis.axis_label_text_font_size = axis.major_label_text_font_size = "12px";
    axis.axis_label_text_color = axis.major_label_text_color = INK;
    axis.axis_line_color = axis.major_tick_line_color = MUTED;
    axis.minor_tick_line_color = null;
    axis.major_tick_in = 0;
    if (ticks) {
      axis.ticker = new Bokeh.FixedTicker({ ticks: ticks.map(([position]) => position) });
      axis.major_label_overrides = new Map(ticks);
    } else {
      axis.ticker = new Bokeh.BasicTicker({ desired_num_ticks: 4 });
      axis.formatter = new Bokeh.BasicTickFormatter({ use_scientific: false });
    }
    return axis.ticker;
  }

  function addSeries(plot, { color, style, size }) {
    const source = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
    const common = { x: { field: "x" }, y: { field: "y" }, source, line_color: color };
    if (style in MARKERS) {
      const fill_color = style === "rings" ? null : color;
      const widening = style === "diamonds" ? 1.5 : 1; // Bokeh's diamond is narrow.
      plot.scatter({ ...common, marker: MARKERS[style], size: size * widening, fill_color, line_width: 1.5 });
    } else if (style === "filled") {
      plot.patch({ ...common, fill_color: color, line_color: null });
    } else {
      plot.line({ ...common, line_width: size, line_dash: style, line_join: "round" });
    }
    return source;
  }

  // Returns `update`, which takes the panel's part of a frame, and `show`, which puts the plot on the page.
  function addPanel(parent, look, shared) {
    const panel = add(parent, "div", "rlnn-panel");
    add(panel, "strong", "", look.title);
    const holder = add(panel, "div", "rlnn-plot");
    addLegend(panel, look.series);
    const plot = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d(),
      y_range: new Bokeh.Range1d(),
      sizing_mode: "stretch_both",
      tools: [],
      toolbar_location: null,
      min_border_left: 78, // Room for the longest labels, so that the plot stands still as they change.
      min_border_right: 12,
      background_fill_color: null,
      border_fill_color: null,
      outline_line_color: null,
    });
    const axes = [plot.below[0], plot.left[0]];
    const ranges = [plot.x_range, plot.y_range];
    [plot.xgrid, plot.ygrid].forEach((grid, side) => {
      grid.ticker = styleAxis(axes[side], look.ticks[side]);
      grid.grid_line_color = FAINT;
    });
    const sources = look.series.map(series => addSeries(plot, series));
    const numbers = position => shared[position].map(value => value ?? NaN);

    function update([extents, ...points]) {
      extents.forEach((position, side) => {
        const [label, start, end] = shared[position];
        axes[side].axis_label = label;
        ranges[side].setv({ start, end });
      });
      points.forEach(([x, y], index) => (sources[index].data = { x: numbers(x), y: numbers(y) }));
    }
    return { update, show: () => Bokeh.Plotting.show(plot, holder) };
  }

  async function animate(figure) {
    const { sliders, looks, frames, shared } = JSON.parse(figure.querySelector("script").textContent);
    const still = figure.querySelector("img");
    const live = Object.assign(document.createElement("div"), { className: "rlnn-live" });
    const controls = add(live, "div", "rlnn-sliders");
    // Or JupyterLab would take the arrow keys, and move the focus from a slider to its cell.
    controls.dataset.lmSuppressShortcuts = "true";
    for (const type of ["mousedown", "focusin"]) controls.addEventListener(type, event => event.stopPropagation());
    const inputs = sliders.map(slider => addSlider(controls, slider));

    const readout = add(live, "p", "rlnn-readout");
    readout.dataset.longest = frames.map(frame => frame.text).reduce((a, b) => (a.length < b.length ? b : a));
    const sentence = add(readout, "span");
    sentence.setAttribute("role", "status");

    const picture = add(live, "div", "rlnn-panels");
    picture.setAttribute("role", "img");
    picture.setAttribute("aria-label", still.alt);
    const panels = looks.map(look => addPanel(picture, look, shared));

    function showFrame() {
      const frame = frames[inputs.reduce((index, input) => index * (Number(input.max) + 1) + Number(input.value), 0)];
      sentence.textContent = frame.text;
      panels.forEach((panel, index) => panel.update(frame.panels[index]));
    }
    controls.addEventListener("input", showFrame);
    showFrame();

    still.closest(".rlnn-picture").before(live); // Last, so that a failure above leaves the still picture in view.
    await Promise.all(panels.map(panel => panel.show()));
    figure.dataset.state = "ready";
  }

  // A page with several figures runs this script once for each.
  for (const figure of document.querySelectorAll(".rlnn-movable:not([data-state])")) {
    figure.dataset.state = "loading";
    animate(figure);
  }
})();
