//! The one Leptos view type that every view is built from. `view!` makes a type, and so a copy of the rendering
//! code, for each element; `docs/performance.md` gives what that costs.

use leptos::tachys::renderer::{CastFrom, Rndr, types};
use leptos::tachys::view::{Mountable, Render};
use wasm_bindgen::JsValue;

const SVG: &str = "http://www.w3.org/2000/svg";

/// An element, or text when it has no tag.
#[derive(Default)]
pub struct View(Box<Parts>);

#[derive(Default)]
struct Parts {
    tag: &'static str,
    text: String,
    attributes: Vec<(&'static str, String)>,
    children: Vec<View>,
    /// Set once it is built.
    node: Option<types::Node>,
}

pub fn element(tag: &'static str) -> View {
    let mut view = View::default();
    view.0.tag = tag;
    view
}

/// Always a text node, never markup. An empty one holds a place among its siblings.
pub fn text(text: &str) -> View {
    let mut view = View::default();
    view.0.text = text.into();
    view
}

impl View {
    /// The first attribute names the element: one whose name changes is replaced, not patched.
    pub fn attr(mut self, name: &'static str, value: &str) -> View {
        self.0.attributes.push((name, value.into()));
        self
    }

    pub fn attr_if(self, name: &'static str, value: Option<&str>) -> View {
        match value {
            Some(value) => self.attr(name, value),
            None => self,
        }
    }

    pub fn flag(self, name: &'static str, is_set: bool) -> View {
        self.attr_if(name, is_set.then_some(""))
    }

    pub fn child(mut self, child: View) -> View {
        self.0.children.push(child);
        self
    }

    pub fn maybe<T>(self, item: &Option<T>, view: fn(&T) -> View) -> View {
        self.child(item.as_ref().map(view).unwrap_or_default())
    }

    pub fn each<T>(self, items: &[T], view: impl Fn(&T) -> View) -> View {
        items.iter().map(view).fold(self, View::child)
    }

    /// Nothing, in place of an element with no children.
    pub fn unless_empty(self) -> View {
        if self.0.children.is_empty() { View::default() } else { self }
    }

    fn element(&self) -> Option<types::Element> {
        types::Element::cast_from(self.0.node.clone()?)
    }

    /// Takes over `old`'s node and children, and changes only what differs.
    fn patch(&mut self, old: &mut Parts) {
        self.0.node = old.node.take();
        let Some(element) = self.element() else { return };
        for (name, _) in
            old.attributes.iter().filter(|(name, _)| self.0.attributes.iter().all(|(kept, _)| kept != name))
        {
            Rndr::remove_attribute(&element, name);
        }
        for (name, value) in self.0.attributes.iter().filter(|attribute| !old.attributes.contains(attribute)) {
            Rndr::set_attribute(&element, name, value);
            // Once a payer has picked, these attributes no longer move the control.
            if matches!(*name, "checked" | "selected") {
                Rndr::set_property(&element, name, &JsValue::TRUE);
            }
        }
        let mut earlier = old.children.iter_mut();
        for child in &mut self.0.children {
            let view = std::mem::take(child);
            *child = match earlier.next() {
                Some(state) => {
                    view.rebuild(state);
                    std::mem::take(state)
                }
                None => {
                    let mut state = view.build();
                    state.mount(&element, None);
                    state
                }
            };
        }
        earlier.for_each(Mountable::unmount);
    }
}

impl Render for View {
    type State = View;

    fn build(mut self) -> View {
        let node = match self.0.tag {
            "" => Rndr::create_text_node(&self.0.text).into(),
            tag => Rndr::create_element(tag, matches!(tag, "svg" | "path").then_some(SVG)).into(),
        };
        self.patch(&mut Parts { node: Some(node), ..Parts::default() });
        self
    }

    fn rebuild(mut self, state: &mut View) {
        let (new, old) = (&self.0, &state.0);
        if new.tag == old.tag && new.text == old.text && new.attributes.first() == old.attributes.first() {
            self.patch(&mut state.0);
        } else {
            self = self.build();
            state.insert_before_this(&mut self);
            state.unmount();
        }
        *state = self;
    }
}

impl Mountable for View {
    fn unmount(&mut self) {
        self.0.node.iter().for_each(Rndr::remove);
    }

    fn mount(&mut self, parent: &types::Element, marker: Option<&types::Node>) {
        self.0.node.iter().for_each(|node| Rndr::insert_node(parent, node, marker));
    }

    fn insert_before_this(&self, child: &mut dyn Mountable) -> bool {
        let parent = self.0.node.as_ref().and_then(|node| node.parent_element());
        parent.map(|parent| child.mount(&parent, self.0.node.as_ref())).is_some()
    }

    fn elements(&self) -> Vec<types::Element> {
        self.element().into_iter().collect()
    }
}
