import "./pool/worker.js";
