declare function snakeCase(name: string): string;
/** Spellings of a name, for naming strategies and plug-ins. `plural` and `singular` know common English only. */
export declare const inflect: {
    /** `hireDate` gives `hire_date`, as `table` names a column. */
    snakeCase: typeof snakeCase;
    /** `hire_date` gives `hireDate`. */
    camelCase: (name: string) => string;
    /** `invoice_line` gives `InvoiceLine`. */
    pascalCase: (name: string) => string;
    /** `Category` gives `Categories`. */
    plural: (name: string) => string;
    /** `Categories` gives `Category`. */
    singular: (name: string) => string;
};
export {};
