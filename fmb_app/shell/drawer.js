// On a phone the sidebar would go on covering the page that was just chosen in it.
if (!window.fmbClosesDrawer) {
  window.fmbClosesDrawer = true;
  addEventListener("click", (event) => {
    if (event.target.closest?.("[data-testid=stSidebarNavLink]")) {
      document.querySelector("[data-testid=stSidebarCollapseButton] button")?.click();
    }
  });
}
