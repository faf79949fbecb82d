// Times are the project's wall clock written as if UTC, so the browser's zone never shifts them.
(() => {
  const HOUR_MS = 3600000, AXIS_PX = 80;
  const box = document.getElementById("charts"), form = document.getElementById("span");
  const problem = document.getElementById("chart-problem"), marking = document.getElementById("mark");
  const stamp = (ms) => new Date(ms).toISOString().slice(0, 16);
  const language = `${document.documentElement.lang}-${box.dataset.region}`;
  const named = (count, options, day) => Array.from({ length: count }, (_, index) =>
    new Date(day(index)).toLocaleDateString(language, { ...options, timeZone: "UTC" }));
  const months = named(12, { month: "short" }, (index) => Date.UTC(2023, index, 1));
  const days = named(7, { weekday: "short" }, (index) => Date.UTC(2023, 0, 1 + index));
  const timeFormatLocale = { dateTime: "%x %X", date: "%d/%m/%Y", time: "%H:%M", periods: ["", ""], days, shortDays: days, months, shortMonths: months };
  const format = { year: "%Y", quarter: "%b %Y", month: "%b %Y", week: "%d %b", date: "%d %b", hours: "%H:%M", minutes: "%H:%M" };
  let shown, drawn, latest = 0;

  function panel(data, { title, detail, points, band, from_zero }, index) {
    const x = (field) => ({ field, type: "temporal", title: null, scale: { type: "utc", domain: { expr: `[${data.from}, ${data.to}]` } }, axis: { format, labelOverlap: true, labelSeparation: 8 } });
    const values = [...points.flatMap((point) => [point.least, point.most]), ...band.flatMap((hour) => [hour.low, hour.high])];
    const domain = values.length ? [Math.min(...values, from_zero ? 0 : Infinity), Math.max(...values)] : [0, 1];
    const y = (field) => ({ field, type: "quantitative", title: null, scale: { domain, nice: true, zero: false }, axis: { minExtent: 50 } });
    const run = { field: "run" }, color = "#0b5c8a", kind = { field: "kind", type: "nominal", title: null };
    const alone = points.filter((point, at) => points[at - 1]?.run !== point.run && points[at + 1]?.run !== point.run);
    const marked = { values: data.marks }, tooltip = { field: "text" };
    // Each kind keeps its colour, its shape and its row, so that marks that start together do not hide each other.
    const present = (values) => values.filter((_, at) => data.marks.some((mark) => mark.kind === data.kinds[at]));
    const styled = (range) => ({ ...kind, scale: { domain: present(data.kinds), range: present(range) } });
    const kinds = styled(["#b3261e", "#8a5a00", "#5b3fa0", "#444"]), shapes = styled(["triangle-down", "cross", "square", "diamond"]);
    const edge = (field) => ({ data: { values: band }, mark: { type: "line", color: "#555", strokeWidth: 0.8, strokeDash: [3, 2], clip: true },
      encoding: { x: x("at"), y: y(field), detail: run } });
    return {
      title: { text: title, subtitle: detail, anchor: "start" },
      width: box.clientWidth - AXIS_PX, height: index ? 120 : 220, data: { values: points },
      layer: [
        ...data.marks.length ? [{ data: marked, mark: { type: "rect", opacity: 0.1 }, encoding: { x: x("start"), x2: { field: "end" }, fill: { field: "kind", type: "nominal", scale: kinds.scale, legend: null }, tooltip } }] : [],
        ...(band.length ? [edge("low"), edge("high")] : []),
        { mark: { type: "area", color, opacity: 0.25, clip: true }, encoding: { x: x("at"), y: y("least"), y2: { field: "most" }, detail: run } },
        { mark: { type: "line", color, strokeWidth: 1.2, clip: true }, encoding: { x: x("at"), y: y("value"), detail: run } },
        { data: { values: alone }, mark: { type: "rule", color, clip: true }, encoding: { x: x("at"), y: y("least"), y2: { field: "most" } } },
        { data: { values: alone }, mark: { type: "circle", color, clip: true }, encoding: { x: x("at"), y: y("value") },
          params: [{ name: `drag${index}`, select: { type: "interval", encodings: ["x"], zoom: false } }] },
        ...(index ? [] : present(data.kinds)).map((name, row) => ({
          data: { values: data.marks.filter((mark) => mark.kind === name) }, mark: { type: "point", strokeWidth: 2, size: 50, opacity: 1 },
          encoding: { x: x("start"), y: { value: 6 + 11 * row }, color: kinds, shape: shapes, tooltip },
        })),
      ],
    };
  }

  async function draw() {
    const turn = ++latest;
    try {
      const answer = await fetch(`${location.pathname}/charts${location.search}`), data = await answer.json();
      if (turn !== latest) return;
      drawn?.finalize();
      const formatLocale = { decimal: data.separators[0], thousands: data.separators[1], grouping: [3], currency: ["", ""] };
      const spec = { vconcat: data.panels.map((each, index) => panel(data, each, index)), resolve: { legend: { color: "independent", shape: "independent" } }, config: { legend: { orient: "top", columns: box.clientWidth < 500 ? 2 : 4 } } };
      drawn = await vegaEmbed(box, spec, { ast: true, actions: false, renderer: "svg", formatLocale, timeFormatLocale });
      shown = data;
      form.elements.from.value = stamp(data.from);
      form.elements.to.value = stamp(data.to);
      // Not the whole record, which one click would then throw away.
      if (marking && new URLSearchParams(location.search).has("from")) {
        marking.elements.from.value = stamp(Math.floor(data.from / HOUR_MS) * HOUR_MS);
        marking.elements.to.value = stamp(Math.ceil(data.to / HOUR_MS) * HOUR_MS);
      }
      problem.hidden = true;
    } catch (error) {
      problem.hidden = false;
      console.error(error);
    }
  }

  function zoom(from, to) {
    const query = new URLSearchParams(location.search);
    query.set("from", stamp(from));
    query.set("to", stamp(Math.max(to, from + HOUR_MS)));
    history.pushState(null, "", `?${query}`);
    draw();
  }

  addEventListener("pointerup", () => setTimeout(() => {
    const dragged = shown?.panels.map((_, index) => Object.values(drawn.view.signal(`drag${index}`) ?? {})[0]).find(Boolean);
    if (dragged) zoom(+dragged[0], +dragged[1]);
  }));
  form.addEventListener("click", ({ target: { dataset } }) => {
    if (!dataset.left || !shown) return;
    const length = shown.to - shown.from;
    zoom(shown.from + length * dataset.left, shown.to + length * dataset.right);
  });
  addEventListener("popstate", draw);
  let width = box.clientWidth;
  addEventListener("resize", () => width !== box.clientWidth && ((width = box.clientWidth), draw()));
  draw();
})();
