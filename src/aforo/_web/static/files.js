// Dropping only fills the form's own field, so the form works without it.
const form = document.querySelector(".drop");
form.addEventListener("dragover", (event) => { event.preventDefault(); form.classList.add("over"); });
form.addEventListener("dragleave", () => form.classList.remove("over"));
form.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("over");
  form.querySelector("[type=file]").files = event.dataTransfer.files;
  form.requestSubmit();
});
// The second click of a double click would send the files again.
form.querySelector("button").addEventListener("click", (event) => { if (event.detail > 1) event.preventDefault(); });
