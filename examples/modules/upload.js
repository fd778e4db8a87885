// nmsg cat --module examples/modules/upload.js FILE
export default {
  schema: `
    syntax = "proto3";
    message Upload {
      option (nmsg.vid) = 1000;
      option (nmsg.vname) = "acme";
      option (nmsg.msgtype) = 2;
      option (nmsg.mname) = "upload";

      string path = 1;
      uint32 mode = 2;
    }`,
  fields: {
    // A stored field, printed and read in octal.
    mode: {
      format: {
        text: (out, value) => out.text(value.number.toString(8)),
        parse(_out, text) {
          if (!/^[0-7]+$/.test(text.text())) throw new Error(`"${text.text()}" is not octal`);
          return parseInt(text.text(), 8);
        },
      },
    },
    // A computed field.
    depth: {
      after: "path",
      type: "uint16",
      compute: (record) => record.get("path")?.text().match(/\//g)?.length,
    },
  },
};
