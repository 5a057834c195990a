import { configForm } from "./lib/config-form.ts";

configForm();
