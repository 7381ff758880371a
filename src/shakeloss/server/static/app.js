// The page shows the parts that the server sends, and sends back what the user does.
// Users' text goes in as text; the only HTML is the report's blocks, which the server escapes.
"use strict";
(() => {
  const token = new URLSearchParams(location.search).get("token");
  const byId = (id) => document.getElementById(id);
  const address = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token })}`;
  const page = {};
  let map, isGone = false;

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }
  const items = (list, texts) => list.replaceChildren(...texts.map((text) => element("li", {}, text)));

  function showStatus(status) {
    byId("stage").textContent = status ? `${status.stage}…` : "";
    byId("progress").hidden = !status;
    if (status?.share >= 0) byId("progress").value = status.share;
    else byId("progress").removeAttribute("value");
  }

  const problemBox = ({ where, what, fix, mild }, ...more) =>
    element("div", { className: mild ? "mild" : "" }, element("p", {}, element("b", {}, where ? `${where}: ` : ""), what), ...more,
      element("p", { className: "small" }, fix));
  const fail = (problems) => byId("failure").replaceChildren(...(problems ?? []).map((one) => problemBox(one)));
  const GONE = [{ what: "The server does not answer.", fix: "If it was stopped, give the command shakeloss serve again." }];

  // Gives the response, or shows why there is none.
  async function ask(path, options = {}, query = {}) {
    const response = await fetch(address(path, query), options).catch(() => null);
    if (response?.ok) return response;
    fail((await response?.json().catch(() => null))?.problems ?? GONE);
    showStatus(page.status);
    return null;
  }
  // In order, so that the last thing done is the last that the server hears.
  let sending = Promise.resolve();
  const post = (path, content) => (sending = sending.then(() => {
    fail(page.failure);
    return ask(path, { method: "POST", body: JSON.stringify(content) });
  }));
  const change = (changes) => post("/change", { changes });

  async function upload(files, path) {
    const most = Number(document.body.dataset.mostBytes), large = files.find((file) => file.size > most);
    if (large) return fail([{ where: large.name, what: `A file may have up to ${most / 1e6} MB.`, fix: "Leave out columns or rows, or use the command line." }]);
    for (const [number, file] of files.entries()) {
      showStatus({ stage: `Taking in ${file.name}`, share: files.length > 1 ? number / files.length : -1 });
      if (!(await ask("/upload", { method: "PUT", body: file }, { name: file.name }))) return;
    }
    if (path === "/open") byId("example").value = byId("country").value = "";
    if (files.length) await post(path, { names: files.map((file) => file.name) });
  }

  for (const [name, path] of [["register", "/open"], ["shakemap", "/shakemap"]]) {
    const input = byId(`${name}-file`), zone = byId(`${name}-drop`);
    input.onchange = () => upload([...input.files], path).then(() => (input.value = ""));
    zone.ondragenter = () => zone.classList.add("over");
    zone.ondragleave = () => zone.classList.remove("over");
  }
  // A file dropped beside a zone must not make the browser leave the page.
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    for (const zone of document.querySelectorAll(".drop")) zone.classList.remove("over");
    const files = [...event.dataTransfer.files];
    const isShaking = event.target.closest?.("#shakemap-drop") || files.some((file) => file.name === "grid.xml");
    upload(files, isShaking ? "/shakemap" : "/open");
  };

  // One setting: a list if it has options, each a text or [value, text]; else a box.
  function control({ key, label, help, value, usual, min, max, options, text }, onchange = change) {
    let input = element("input", { type: text ? "text" : "number", step: "any", placeholder: usual ?? "" });
    if (options) {
      const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
      if (value != null && !pairs.some(([own]) => own === value)) pairs.unshift([value, value]);
      input = element("select", {}, element("option", { value: "" }, usual ?? "(not set)"),
        ...pairs.map(([own, shown]) => element("option", { value: own }, shown)));
    }
    for (const [name, bound] of Object.entries({ min, max })) if (bound != null) input[name] = bound;
    if (key === "earthquake.magnitude") input.step = Number.isInteger((value ?? 6) * 10) ? 0.1 : "any";
    Object.assign(input, { id: key, value: value ?? "" });
    input.dataset.sent = input.value;
    input.onchange = () => {
      if (input.validity.stepMismatch) input.step = "any";
      if (!input.reportValidity() || !onchange) return;
      input.dataset.sent = input.value;
      onchange({ [key]: valueOf(input) });
    };
    const hint = element("small", { id: `${key}-help` }, help ?? "");
    input.setAttribute("aria-describedby", hint.id);
    return element("div", { className: "field" }, element("label", { htmlFor: key }, label), input, hint);
  }
  const valueOf = (input) => (input.value === "" ? null : input.type === "number" ? Number(input.value) : input.value);

  // Keeps the focus, and what is being typed.
  function refill(box, children) {
    const focused = box.contains(document.activeElement) && document.activeElement;
    const twin = focused && children.flatMap((child) => [...child.querySelectorAll("input, select")]).find(({ id }) => id === focused.id);
    if (twin && focused.tagName === "INPUT" && box.childElementCount === children.length) {
      [...box.children].forEach((old, index) => old.contains(focused) || old.replaceWith(children[index]));
      if (focused.value === focused.dataset.sent && !page.status) focused.value = focused.dataset.sent = twin.value;
      return;
    }
    box.replaceChildren(...children);
    if (twin) twin.focus();
  }

  function registerProblem(problem) {
    const rows = problem.rows.map(([number, ...cells]) => element("tr", {}, element("th", { scope: "row" }, number),
      ...cells.map((cell, index) => element("td", { className: problem.headers[index] === problem.column ? "wrong" : "" }, cell))));
    const head = element("tr", {}, ...["Row", ...problem.headers].map((header) => element("th", { scope: "col" }, header)));
    const table = rows.length ? [element("div", { className: "scroll" }, element("table", {}, head, ...rows))] : [];
    const mends = element("div", { className: "fields" }, ...problem.mends.map((mend) => control(mend)));
    const accept = problem.accept && element("button", { type: "button", onclick: () => change({ [problem.accept]: "yes" }) }, "It is right as it stands");
    return problemBox(problem, ...table, mends, accept || "");
  }

  const html = (id, markup) => {
    byId(id).innerHTML = markup ?? "";
    shakelossTables(byId(id));
  };
  const drawMap = () => map?.show(structuredClone(page.result?.map ?? page.map.stock));

  const show = {
    countries(names) {
      const first = element("option", { value: "" }, names.length ? "Pick one" : "None fetched");
      byId("country").replaceChildren(first, ...names.map((name) => element("option", {}, name)));
    },
    failure: fail,
    register({ file, summary, columns, problems, readings }) {
      byId("welcome").hidden = true;
      byId("register-summary").textContent = summary;
      byId("columns").hidden = false;
      // Left open from another file, it would push the earthquake off the screen.
      if (byId("columns").dataset.file !== file) byId("columns").open = false;
      byId("columns").dataset.file = file;
      byId("columns").open ||= problems.some((problem) => !problem.rows.length);
      refill(byId("column-fields"), columns.map((column) => control(column)));
      items(byId("readings"), readings);
      const hadFocus = byId("problems").contains(document.activeElement);
      byId("problems").replaceChildren(...problems.map(registerProblem));
      if (hadFocus) (byId("problems").querySelector("input, select, button") ?? byId("map-stage")).focus();
    },
    form({ groups, reasons, hint, shakemap }) {
      for (const [name, controls] of Object.entries(groups))
        refill(byId(`${name}-fields`), controls.map((one) => control(one, name === "programme" ? null : change)));
      items(byId("reasons"), reasons);
      byId("quake-step").hidden = false;
      byId("quake-hint").textContent = hint;
      byId("no-shakemap").hidden = !shakemap;
      byId("rupture").hidden = shakemap;
      for (const id of ["earthquake.magnitude", "shaking.model", "exposure.soil"]) byId(id).parentElement.hidden = shakemap;
    },
    async map(data) {
      map?.remove();
      map = null;
      byId("map-frame").hidden = !data;
      if (!data) return;
      map = await shakelossMap(data.base);
      map.onpick = (lon, lat) => change({ "earthquake.lon": Number(lon.toFixed(4)), "earthquake.lat": Number(lat.toFixed(4)) });
      await drawMap();
    },
    async result(result) {
      byId("answer").hidden = byId("details").hidden = !result;
      byId("try-step").hidden &&= !result;
      if (result) {
        document.body.classList.toggle("rough", !result.final);
        document.body.classList.remove("stale");
        byId("quality").textContent = result.final ? `Final, from ${result.basis}` : `Rough, from ${result.basis}`;
        byId("lead").textContent = result.lead;
        html("cards", result.cards);
        html("tables", result.tables);
        for (const name of ["warnings", "assumptions"]) {
          byId(name).hidden = !result[name].length;
          items(byId(name).querySelector("ul"), result[name]);
        }
      }
      await drawMap();
    },
    comparison(markup) {
      byId("comparison-part").hidden = !markup;
      html("comparison", markup);
    },
    pinned(name) {
      byId("unpin").hidden = !name;
      byId("pinned").textContent = name ? `Pinned: ${name}. Now change something.` : "";
    },
    ready(isReady) {
      // They keep the focus, which a disabled button would drop.
      for (const button of document.querySelectorAll("button.final")) button.ariaDisabled = !isReady;
      if (isReady) document.body.classList.remove("stale");
    },
    status: showStatus,
  };

  for (const name of ["example", "country"])
    byId(name).onchange = ({ target }) => target.value && post(`/${name}`, { name: target.value });
  byId("no-shakemap").onclick = () => post("/shakemap", { names: [] });
  byId("pin").onclick = () => page.ready && post("/pin", { pinned: true });
  byId("unpin").onclick = () => post("/pin", { pinned: false });
  const programme = () => [...byId("programme-fields").querySelectorAll("input")];
  byId("strengthen").onclick = () => {
    for (const input of programme().slice(0, 2)) input.required = true;
    if (programme().every((input) => input.reportValidity()))
      change(Object.fromEntries(programme().map((input) => [input.id, valueOf(input)])));
  };
  byId("no-programme").onclick = () => change(Object.fromEntries(programme().map(({ id }) => [id, null])));
  for (const button of document.querySelectorAll("[data-download]"))
    button.onclick = async () => {
      if (!page.ready) return;
      showStatus({ stage: "Writing the file", share: -1 });
      const response = await ask(`/download/${button.dataset.download}`);
      if (!response) return;
      const [, download] = response.headers.get("content-disposition").match(/filename="(.*)"/);
      const link = element("a", { download, href: URL.createObjectURL(await response.blob()) });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      showStatus(page.status);
    };

  (async () => {
    for (let after = -1; ; ) {
      const news = await fetch(address("/parts", { after })).then((response) => response.json()).catch(() => null);
      if (!news) {
        isGone = true;
        fail(GONE);
        showStatus(null);
        await new Promise((resolve) => setTimeout(resolve, 3000));
        continue;
      }
      if (isGone) fail(page.failure);
      isGone = false;
      after = news.change ?? after;
      const parts = news.parts ?? {};
      Object.assign(page, parts);
      if (parts.ready === false && !("result" in parts)) document.body.classList.add("stale");
      for (const name of Object.keys(show).filter((known) => known in parts))
        try {
          await show[name](parts[name]);
        } catch (error) {
          reportError(error);
        }
      byId("prompt").hidden = !page.map || page.form.placed || page.register.problems.some(({ mild }) => !mild);
      document.body.dataset.state = page.status ? "working" : page.ready ? "final" : "waiting";
    }
  })();
})();
