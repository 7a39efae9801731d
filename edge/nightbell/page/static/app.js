import { startNow } from "./now.js";
import { startViews } from "./views.js";

// The cookie has taken over, and an address gets shared and photographed.
const address = new URL(location);
address.searchParams.delete("token");
history.replaceState(null, "", address);

startNow();
startViews();
