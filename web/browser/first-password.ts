import { passwordForm } from "./lib/password-form.ts";

passwordForm("/");
