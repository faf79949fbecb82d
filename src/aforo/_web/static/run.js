// Shows the run's progress, and loads the page again when it ends.
const EVERY_MS = 150;

async function follow() {
  try {
    const run = await (await fetch("/run/progress")).json();
    if (!run.is_running) return location.reload();
    const line = document.getElementById("progress");
    if (line.textContent !== run.progress) line.textContent = run.progress;
    setTimeout(follow, EVERY_MS);
  } catch {
    setTimeout(() => location.reload(), 2000);
  }
}

follow();
