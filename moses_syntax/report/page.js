const button = document.getElementById("copy"), whole = document.getElementById("whole");
button.hidden = false;
button.onclick = async () => {
  let copied = true;
  try {
    await navigator.clipboard.writeText(whole.textContent);
  } catch {  // browsers have it only on loopback and with TLS
    getSelection().selectAllChildren(whole);
    copied = document.execCommand("copy");
  }
  document.getElementById("copied").textContent = copied ? "Copied." : "Selected; copy it now.";
};
