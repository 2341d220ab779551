// Keeps the page true to its address and to the warehouse, also when the server is slow or gone.
(() => {
  const POLL_MILLISECONDS = 3000;
  const OF_ONE_CHOICE = /^(page\.|compare$|stratum$)/; // these were picked among the rows of the last choice
  const TYPED = {
    from: ["From", "2024 or 2024-11-04"],
    to: ["To", "2024 or 2024-11-04"],
    device: ["Device", "As in the log"],
    customer: ["Customer", "The log's id"],
  };
  const skip = () => window.dash_clientside.no_update;

  // The address with one filter changed, or null if it has that value already.
  function addressWith(name, value) {
    const query = new URLSearchParams(location.search);
    if ((value || "") === (query.get(name) || "")) return null;
    value ? query.set(name, value) : query.delete(name);
    [...query.keys()].filter((each) => OF_ONE_CHOICE.test(each)).forEach((each) => query.delete(each));
    return location.pathname + (query.size ? `?${query}` : "");
  }

  function field(name) {
    const found = document.querySelector(`#typed .${name} input`);
    if (found) return found;
    const [title, placeholder] = TYPED[name];
    const input = Object.assign(document.createElement("input"), { placeholder });
    input.addEventListener("change", () => {
      const href = addressWith(name, input.value.trim());
      if (href) window.dash_clientside.set_props("address", { href });
    });
    const label = Object.assign(document.createElement("label"), { className: name });
    label.append(title, input);
    document.getElementById("typed").append(label);
    return input;
  }

  window.dash_clientside = Object.assign(window.dash_clientside || {}, {
    stormline: {
      choose() {
        // Lists that have just been drawn report their values too, and those may be of an address that has been left.
        const { triggered, triggered_id: id } = window.dash_clientside.callback_context;
        if (triggered.length !== 1 || !id) return skip();
        const drawn = new URLSearchParams(document.querySelector("main")?.dataset.address.split("?")[1]);
        const { value } = triggered[0];
        return ((value || "") !== (drawn.get(id.filter) || "") && addressWith(id.filter, value)) || skip();
      },
      follow() {
        const click = window.dash_clientside.callback_context.triggered[0]?.value;
        return click?.points[0].customdata || skip();
      },
      fill(search) {
        const query = new URLSearchParams(search || "");
        for (const name of Object.keys(TYPED)) {
          if (field(name) !== document.activeElement) field(name).value = query.get(name) || "";
        }
      },
    },
  });

  const realFetch = window.fetch;
  let lastState = null;
  let isUnanswered = false;

  function setOffline(isOffline) {
    document.body.classList.toggle("offline", isOffline);
    if (isOffline && !document.getElementById("offline")) {
      const notice = Object.assign(document.createElement("p"), { id: "offline", className: "warning", role: "alert" });
      notice.textContent = "The server does not answer, so this page cannot follow your choices. Start `stormline explore` again.";
      document.body.prepend(notice);
    }
  }

  window.fetch = async (...request) => {
    try {
      return await realFetch(...request);
    } catch (error) {
      isUnanswered = true;
      document.body.classList.add("unanswered"); // the rows on show are those of another choice
      setOffline(true);
      throw error;
    }
  };

  async function poll() {
    try {
      const state = await (await realFetch("/state")).text();
      if (isUnanswered || (lastState !== null && state !== lastState)) {
        window.dash_clientside.set_props("run", { data: Date.now() });
        document.body.classList.remove("unanswered");
      }
      [lastState, isUnanswered] = [state, false];
      setOffline(false);
    } catch {
      setOffline(true);
    }
    setTimeout(poll, POLL_MILLISECONDS);
  }
  poll();
})();
